export interface CloseStatus {
  /** 1006 if the connection ended without a close frame. */
  code: number;
  reason: string;
}

/** RFC 6455, 7.4.1. */
export const CLOSE = {
  normal: 1000,
  goingAway: 1001,
  protocolError: 1002,
  unsupportedData: 1003,
  noStatus: 1005,
  abnormal: 1006,
  invalidText: 1007,
  policyViolation: 1008,
  tooLarge: 1009,
  internalError: 1011,
  tryAgainLater: 1013,
};

/** Some codes only describe a close, and may not stand in a frame. */
export function isSendable(code: number): boolean {
  const isStandard = code >= 1000 && code <= 1014 && ![1004, 1005, 1006].includes(code);
  return Number.isInteger(code) && (isStandard || (code >= 3000 && code <= 4999));
}
