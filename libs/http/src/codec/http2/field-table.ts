export interface TableField {
  readonly name: string;
  readonly value: string;
}

// RFC 7541, appendix A.
const STATIC = `:authority :method=GET :method=POST :path=/ :path=/index.html :scheme=http
  :scheme=https :status=200 :status=204 :status=206 :status=304 :status=400 :status=404 :status=500
  accept-charset accept-encoding=gzip,+deflate accept-language accept-ranges accept
  access-control-allow-origin age allow authorization cache-control content-disposition
  content-encoding content-language content-length content-location content-range content-type
  cookie date etag expect expires from host if-match if-modified-since if-none-match if-range
  if-unmodified-since last-modified link location max-forwards proxy-authenticate
  proxy-authorization range referer refresh retry-after server set-cookie strict-transport-security
  transfer-encoding user-agent vary via www-authenticate`;

/** The field with the index 1 comes first. */
export const STATIC_FIELDS: readonly TableField[] = STATIC.split(/\s+/).map((entry) => {
  const [name = '', value = ''] = entry.replace('+', ' ').split('=');
  return { name, value };
});

export const MAX_TABLE_BYTES = 4096;
const ENTRY_OVERHEAD_BYTES = 32;

export function entryBytes({ name, value }: TableField): number {
  return name.length + value.length + ENTRY_OVERHEAD_BYTES;
}

/** HPACK's dynamic table, of which the two ends of a connection each keep a copy. */
export class FieldTable<Field extends TableField> {
  /** The newest first, so that an index is a place here, after the static ones. */
  readonly fields: Field[] = [];
  #maxBytes = MAX_TABLE_BYTES;
  #usedBytes = 0;

  add(field: Field): void {
    this.fields.unshift(field);
    this.#usedBytes += entryBytes(field);
    this.#evict();
  }

  resize(maxBytes: number): void {
    this.#maxBytes = maxBytes;
    this.#evict();
  }

  #evict(): void {
    while (this.#usedBytes > this.#maxBytes)
      this.#usedBytes -= entryBytes(this.fields.pop() as Field);
  }
}
