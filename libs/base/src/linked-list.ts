/** A member carries its own links, so it takes no other memory and can be in one list only. */
export interface Linked<Member> {
  earlier: Member | undefined;
  later: Member | undefined;
}

/** Members in the order of appending, from which any can leave in constant time. */
export class LinkedList<Member extends Linked<Member>> {
  #first: Member | undefined;
  #last: Member | undefined;

  get first(): Member | undefined {
    return this.#first;
  }

  append(member: Member): void {
    member.earlier = this.#last;
    if (this.#last) this.#last.later = member;
    else this.#first = member;
    this.#last = member;
  }

  remove(member: Member): void {
    const { earlier, later } = member;
    if (earlier) earlier.later = later;
    else this.#first = later;
    if (later) later.earlier = earlier;
    else this.#last = earlier;
    member.earlier = member.later = undefined;
  }
}
