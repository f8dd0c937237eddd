const LONGEST_METHOD = 24;

/** Whether bytes start as an HTTP/1 request does: a method in capitals, a space and a target. */
export function startsLikeHttp(bytes: Buffer): 'yes' | 'no' | 'more' {
  const start = bytes.toString('latin1', 0, LONGEST_METHOD + 16);
  // RFC 9113, 11.6 keeps this for the preface of HTTP/2.
  if (start.startsWith('PRI *')) return 'no';
  // CONNECT alone has a target that is neither a path, `*` nor a URL.
  if (/^(\r\n)?([A-Z][A-Z-]{2,23} ([/*]|https?:\/\/)|CONNECT [\w[])/.test(start)) return 'yes';
  const mayBecome = /^\r$|^(\r\n)?([A-Z-]{0,24}|[A-Z-]{3,24} (h|ht|htt|https?(:\/?)?)?)$/;
  return mayBecome.test(start) ? 'more' : 'no';
}
