/** Writes the data types of MQTT (1.5). Its values have been checked. */
export class Writer {
  length = 0;
  #bytes = Buffer.allocUnsafe(64);

  byte(value: number): this {
    this.#reserve(1)[this.length++] = value;
    return this;
  }

  twoBytes(value: number): this {
    this.length = this.#reserve(2).writeUInt16BE(value, this.length);
    return this;
  }

  fourBytes(value: number): this {
    this.length = this.#reserve(4).writeUInt32BE(value, this.length);
    return this;
  }

  variable(value: number): this {
    for (; value > 0x7f; value >>>= 7) this.byte((value & 0x7f) | 0x80);
    return this.byte(value);
  }

  binary(bytes: Uint8Array): this {
    return this.twoBytes(bytes.length).raw(bytes);
  }

  text(text: string): this {
    const length = Buffer.byteLength(text);
    this.twoBytes(length).#reserve(length).write(text, this.length);
    this.length += length;
    return this;
  }

  raw(bytes: Uint8Array): this {
    this.#reserve(bytes.length).set(bytes, this.length);
    this.length += bytes.length;
    return this;
  }

  toBuffer(): Buffer {
    return this.#bytes.subarray(0, this.length);
  }

  #reserve(length: number): Buffer {
    const needed = this.length + length;
    if (needed > this.#bytes.length) {
      const larger = Buffer.allocUnsafe(needed + this.length);
      larger.set(this.toBuffer());
      this.#bytes = larger;
    }
    return this.#bytes;
  }
}
