import { TOKEN } from '../../codec/grammar.js';

export interface Challenge {
  /** In lower case, as are the names of the parameters. */
  scheme: string;
  params: Map<string, string>;
  /** What a scheme such as NTLM has in place of parameters. */
  token: string | undefined;
}

const PARAMETER = new RegExp(
  `[\\s,]*(${TOKEN})\\s*=\\s*(?:"((?:[^"\\\\]|\\\\.)*)"|([^\\s,"]*))`,
  'y',
);
const SCHEME = new RegExp(`[\\s,]*(${TOKEN})(?: +([\\w.~+/-]+=*) *(?=,|$))?`, 'y');

/** RFC 9110, 11.6.1: commas part the challenges of one field, and also their parameters. */
export function parseChallenges(field: string): Challenge[] {
  const challenges: Challenge[] = [];
  let position = 0;
  const take = (pattern: RegExp): RegExpExecArray | null => {
    pattern.lastIndex = position;
    const match = pattern.exec(field);
    if (match) position = pattern.lastIndex;
    return match;
  };
  for (let start; (start = take(SCHEME));) {
    const params = new Map<string, string>();
    for (let match; (match = take(PARAMETER));) {
      const [, name = '', quoted, plain = ''] = match;
      params.set(name.toLowerCase(), quoted?.replace(/\\(.)/g, '$1') ?? plain);
    }
    challenges.push({ scheme: (start[1] as string).toLowerCase(), params, token: start[2] });
  }
  return challenges;
}
