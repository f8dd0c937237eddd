import type { Deflate } from './deflate.js';
import { COMPRESSED, FINAL, headerLength, OPCODE, writeHeader } from './frame-header.js';
import { mask, MASK_BYTES } from './mask.js';

export interface OutgoingFrame {
  opcode: number;
  payload: Buffer;
}

export interface Framing {
  role: 'client' | 'server';
  deflate: Deflate | undefined;
  /** A longer message is sent in fragments. */
  maxFrameBytes: number;
}

// Up to this length, one copy is cheaper than sending the header as a piece of its own.
const MAX_JOINED_BYTES = 4000;

/** Which of a broadcast's frames a socket can use. A client masks each frame anew, so it has none. */
export function sharedKindOf({ role, deflate }: Framing): number | undefined {
  return role === 'client' ? undefined : (deflate?.windowBits ?? 0);
}

export function encodeFrames(
  { opcode, payload }: OutgoingFrame,
  { role, deflate, maxFrameBytes }: Framing,
): Buffer[] {
  const isData = opcode < OPCODE.close;
  const packed = isData ? deflate?.compress(payload) : undefined;
  const bytes = packed ?? payload;
  const first = packed ? COMPRESSED | opcode : opcode;
  const isMasked = role === 'client';
  if (!isData || bytes.length <= maxFrameBytes) return toFrame(FINAL | first, bytes, isMasked);
  const frames: Buffer[] = [];
  for (let start = 0; start < bytes.length; start += maxFrameBytes) {
    const end = start + maxFrameBytes;
    const bits = (start === 0 ? first : OPCODE.continuation) | (end >= bytes.length ? FINAL : 0);
    frames.push(...toFrame(bits, bytes.subarray(start, end), isMasked));
  }
  return frames;
}

function toFrame(first: number, payload: Buffer, isMasked: boolean): Buffer[] {
  const keyAt = headerLength(payload.length);
  const start = isMasked ? keyAt + MASK_BYTES : keyAt;
  const isJoined = isMasked || payload.length <= MAX_JOINED_BYTES;
  const frame = Buffer.allocUnsafe(isJoined ? start + payload.length : start);
  writeHeader(frame, first, payload.length, isMasked);
  if (!isJoined) return [frame, payload];
  frame.set(payload, start);
  if (isMasked) mask(frame, keyAt);
  return [frame];
}

/** One copy here spares each member's socket a copy of its own. */
export function joinIfShort(pieces: Buffer[]): Buffer[] {
  return (pieces[1]?.length ?? 0) < 64 * 1024 ? [Buffer.concat(pieces)] : pieces;
}
