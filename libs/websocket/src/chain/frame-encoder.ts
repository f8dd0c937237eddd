import { Sender } from 'ws';
import type { Broadcast } from '../message.js';
import type { Deflate } from './deflate.js';
import { joinFrame, MAX_JOINED_BYTES } from './plain-frames.js';

export interface OutgoingFrame {
  opcode: number;
  payload: Buffer;
  broadcast?: Broadcast;
}

export interface Framing {
  role: 'client' | 'server';
  deflate: Deflate | undefined;
  /** A longer message is sent in fragments. */
  maxFrameBytes: number;
}

export const OPCODE = { continuation: 0, text: 1, binary: 2, close: 8, ping: 9, pong: 10 };

export function encodeFrames(frame: OutgoingFrame, framing: Framing): Buffer[] {
  const { broadcast } = frame;
  // A client masks each frame anew, so only a server can share them.
  if (!broadcast || framing.role === 'client') return toFrames(frame, framing);
  const kind = framing.deflate?.windowBits ?? 0;
  return (broadcast.frames[kind] ??= joinIfShort(toFrames(frame, framing)));
}

function toFrames(
  { opcode, payload }: OutgoingFrame,
  { role, deflate, maxFrameBytes }: Framing,
): Buffer[] {
  const isData = opcode < OPCODE.close;
  const packed = isData ? deflate?.compress(payload) : undefined;
  const bytes = packed ?? payload;
  if (role === 'server' && !packed && bytes.length <= MAX_JOINED_BYTES)
    return [joinFrame(opcode, bytes)];
  const options = {
    opcode,
    fin: true,
    mask: role === 'client',
    readOnly: true,
    rsv1: packed !== undefined,
  };
  if (!isData || bytes.length <= maxFrameBytes) return Sender.frame(bytes, options);
  const frames: Buffer[] = [];
  for (let start = 0; start < bytes.length; start += maxFrameBytes) {
    const end = start + maxFrameBytes;
    frames.push(
      ...Sender.frame(bytes.subarray(start, end), { ...options, fin: end >= bytes.length }),
    );
    Object.assign(options, { opcode: OPCODE.continuation, rsv1: false });
  }
  return frames;
}

/** One copy here spares each member's socket a copy of its own. */
function joinIfShort(pieces: Buffer[]): Buffer[] {
  return (pieces[1]?.length ?? 0) < 64 * 1024 ? [Buffer.concat(pieces)] : pieces;
}
