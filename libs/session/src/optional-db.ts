// `@ferrule/db` is an optional peer. The directive is in the one form of comment that reaches the
// declarations, where it lets a program compile without that package.
// eslint-disable-next-line @typescript-eslint/ban-ts-comment
/** @ts-ignore */
export type { Database, Migration, Queryable } from '@ferrule/db';
