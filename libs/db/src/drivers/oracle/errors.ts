import { toError } from '@ferrule/base/internal';
import { DatabaseError } from '../../error.js';

/** By the numbers of Oracle's errors. */
const NUMBERS: Record<string, number[]> = {
  '08006': [28, 1012, 1089, 2396, 3113, 3114, 3135],
  '22000': [1438, 1476, 1722, 1858, 1861, 12899],
  '23502': [1400, 1407],
  '23503': [2291, 2292],
  '23505': [1],
  '23514': [2290],
  '25006': [1456],
  '28P01': [1017, 28000],
  '40001': [8177],
  '40P01': [60],
  '42501': [1031],
  '42601': [900, 905, 906, 907, 911, 923, 933, 936],
  '42703': [904],
  '42P01': [942],
  '42P07': [955],
  '55P03': [54, 30006],
  '57014': [1013],
};
const LOST = /^(NJS-(003|500|501|521)|DPI-10[18]0)$/;

export function toDatabaseError(thrown: unknown): Error {
  const cause: Error & { errorNum?: number; code?: string } = toError(thrown);
  if (!/^(ORA|NJS|DPI)-/.test(cause.code ?? '')) return cause;
  const [sqlState = LOST.test(cause.code ?? '') ? '08006' : 'HY000'] =
    Object.entries(NUMBERS).find(([, numbers]) => numbers.includes(cause.errorNum ?? 0)) ?? [];
  return new DatabaseError(sqlState, cause.message, { cause });
}
