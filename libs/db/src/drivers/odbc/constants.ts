/** Of the ODBC standard, without their prefix `SQL_`. */
export const SQL = {
  SUCCESS: 0,
  SUCCESS_WITH_INFO: 1,
  NO_DATA: 100,
  NULL_DATA: -1,
  NO_TOTAL: -4,
  HANDLE_ENV: 1,
  HANDLE_DBC: 2,
  HANDLE_STMT: 3,
  ATTR_ODBC_VERSION: 200,
  ATTR_AUTOCOMMIT: 102,
  ATTR_LOGIN_TIMEOUT: 103,
  ATTR_TXN_ISOLATION: 108,
  ATTR_CONNECTION_DEAD: 1209,
  DBMS_NAME: 17,
  DBMS_VER: 18,
  DESC_TYPE_NAME: 14,
  CLOSE: 0,
  RESET_PARAMS: 3,
  COMMIT: 0,
  ROLLBACK: 1,
  PARAM_INPUT: 1,
  DRIVER_NOPROMPT: 0,
} as const;

/** `WCHAR`, `BINARY` and `DOUBLE` also name the C types that we exchange. */
export const TYPE = {
  INTEGER: 4,
  SMALLINT: 5,
  FLOAT: 6,
  REAL: 7,
  DOUBLE: 8,
  TIMESTAMP: 93,
  BINARY: -2,
  VARBINARY: -3,
  LONGVARBINARY: -4,
  BIGINT: -5,
  TINYINT: -6,
  BIT: -7,
  WCHAR: -8,
  WVARCHAR: -9,
  WLONGVARCHAR: -10,
} as const;

export const ISOLATION: Partial<Record<string, number>> = {
  'read uncommitted': 1,
  'read committed': 2,
  'repeatable read': 4,
  serializable: 8,
};
