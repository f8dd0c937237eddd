// The Date header counts whole seconds and takes time to arrive.
const TOLERANCE_MS = 5000;

let offsetMs = 0;

/** The gateway's time. A small machine without a clock battery can be far from the browser's. */
export function now(): number {
  return Date.now() + offsetMs;
}

export function noteGatewayTime(reply: Response): void {
  const difference = Date.parse(reply.headers.get('date') ?? '') + 500 - Date.now();
  if (Math.abs(difference - offsetMs) > TOLERANCE_MS) offsetMs = difference;
}
