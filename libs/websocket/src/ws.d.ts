// The building blocks of ws, which its published types leave out.
declare module 'ws' {
  import { Writable } from 'node:stream';

  export class Receiver extends Writable {
    constructor(options: { isServer: boolean; maxPayload: number; maxFragments: number });
  }

  export class Sender {
    static frame(
      data: Buffer,
      options: { fin: boolean; opcode: number; mask: boolean; readOnly: boolean; rsv1: boolean },
    ): Buffer[];
  }

  export interface DeflateParameters {
    server_no_context_takeover?: true;
    server_max_window_bits?: number;
    client_max_window_bits?: number | true;
  }

  export class PerMessageDeflate {
    constructor(options: {
      isServer: boolean;
      serverNoContextTakeover?: boolean;
      clientNoContextTakeover?: boolean;
    });
    accept(configurations: DeflateParameters[]): DeflateParameters;
  }

  export const extension: {
    parse(field: string): Record<string, DeflateParameters[] | undefined>;
    format(extensions: Record<string, DeflateParameters[]>): string;
  };
}
