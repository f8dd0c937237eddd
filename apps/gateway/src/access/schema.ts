import type { Dialect } from '../storage/dialect.js';

export function accessTables({ types }: Dialect): string {
  return `create table user_rights (
       -- That of the user in ferrule_users, which has the password.
       id ${types.name} primary key,
       name ${types.name} not null unique,
       role text not null,
       topics text not null,
       created_at bigint not null,
       -- Rises with each new password, which ends the connections that came with the old one.
       password_version bigint not null default 0
     );
     create table tokens (
       id ${types.name} primary key,
       name ${types.name} not null,
       -- Set for a link, which is a token that shows one dashboard.
       dashboard text,
       secret_hash text not null,
       role text not null,
       topics text not null,
       -- The user or token that made it, and the user at the start of that line.
       maker_id text not null,
       user_id text not null,
       created_at bigint not null,
       expires_at bigint
     )`;
}
