import type { Column, DriverRows } from '../drivers/driver.js';

export type Row = Record<string, unknown>;

/** A driver may keep its columns for the next run of the statement. */
export function copyColumns({ columns }: DriverRows): Column[] {
  return columns.map((column) => ({ ...column }));
}

export function toObjects({ columns, rows }: DriverRows): Row[] {
  // Assigned, this name would replace the row's prototype.
  if (columns.some(({ name }) => name === '__proto__'))
    return rows.map((row) => Object.fromEntries(columns.map(({ name }, i) => [name, row[i]])));
  return rows.map((row) => {
    const object: Row = {};
    let index = 0;
    for (const { name } of columns) object[name] = row[index++];
    return object;
  });
}
