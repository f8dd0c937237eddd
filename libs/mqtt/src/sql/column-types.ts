export const COLUMN_TYPES = {
  // With this very type, the id is SQLite's own key for the row.
  sqlite: { id: 'integer', text: 'text', blob: 'blob' },
  postgresql: { id: 'bigint', text: 'text', blob: 'bytea' },
  mysql: { id: 'bigint', text: 'mediumtext character set utf8mb4', blob: 'longblob' },
};

export type Engine = keyof typeof COLUMN_TYPES;

export function isSupported(engine: string): engine is Engine {
  return Object.hasOwn(COLUMN_TYPES, engine);
}
