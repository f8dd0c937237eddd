import { FerruleError, type Logger } from '@ferrule/base';
import {
  readLimits,
  sleep,
  underFlag,
  waitFor,
  warnOfUnknownOptions,
  type OptionNames,
} from '@ferrule/base/internal';
import type { Connection, Protocol } from '@ferrule/net';
import { BROADCAST_UNIT, chooseFraming, type Frame, type ModbusFraming } from '../codec/frame.js';
import { EXCEPTION_FLAG, FUNCTION, functionName, isRead } from '../codec/functions.js';
import { startsLikeTcpFrame, tcpFraming } from '../codec/tcp-framing.js';
import { checkInteger, EXCEPTION, invalidOption, ModbusError } from '../errors.js';
import { answer } from './answer.js';
import type { ModbusHandlers } from './handlers.js';
import { RtuRequestReader } from './rtu-request-reader.js';

export interface ModbusServerOptions extends ModbusHandlers {
  /** Default: `rtu` on a serial line, and otherwise `tcp`. */
  framing?: ModbusFraming;
  /** The units that it answers for. Default: all, which suits no line with other devices on it. */
  units?: readonly number[];
  /** A handler that takes longer is answered for with "server device failure". Default: 30 s. */
  handlerTimeoutMs?: number;
  log?: Logger;
}

interface Settings {
  handlers: ModbusHandlers;
  units: ReadonlySet<number> | undefined;
  handlerTimeoutMs: number;
  log: Logger;
}

const LIMITS = { handlerTimeoutMs: 30_000 };
const OPTIONS: OptionNames<ModbusServerOptions> = {
  ...FUNCTION,
  ...LIMITS,
  framing: true,
  units: true,
  log: true,
};

// The pause between two frames at 9,600 baud, in which the client's driver turns the line around.
const TURNAROUND_MS = 4;

/** A protocol for `listen`. To serve a serial line, dial it and pass that to `accept`. */
export function modbusServer(options: ModbusServerOptions): Protocol {
  warnOfUnknownOptions('modbusServer', options, OPTIONS);
  for (const name of Object.keys(FUNCTION) as (keyof ModbusHandlers)[]) {
    if (options[name] !== undefined && typeof options[name] !== 'function')
      throw invalidOption(`${name} must be a function.`);
  }
  const { framing, units } = options;
  const settings: Settings = {
    ...readLimits(LIMITS, options),
    handlers: options,
    units: units && new Set(units.map((unit) => checkInteger('A unit', unit, 0, 0xff))),
    log: underFlag('modbus', options.log),
  };
  return {
    ...(chooseFraming(framing, false) === 'tcp' && { matches: startsLikeTcpFrame }),
    accept(connection) {
      const isRtu = chooseFraming(framing, connection.info.transport === 'serial') === 'rtu';
      const peer = connection.use(isRtu ? new RtuRequestReader(connection.clock) : tcpFraming);
      const responder = new Responder(peer, isRtu, settings);
      peer.listen({ onData: (frame) => responder.respond(frame) });
    },
  };
}

/** Answers the requests of one connection, which reads no further while a promise is pending. */
class Responder {
  readonly #peer: Connection<Frame>;
  readonly #isRtu: boolean;
  readonly #settings: Settings;

  constructor(peer: Connection<Frame>, isRtu: boolean, settings: Settings) {
    this.#peer = peer;
    this.#isRtu = isRtu;
    this.#settings = settings;
  }

  respond(frame: Frame): unknown {
    if (this.#isRtu && frame.unit === BROADCAST_UNIT)
      return isRead(frame.pdu) ? undefined : this.#run(frame);
    if (this.#settings.units?.has(frame.unit) === false)
      return this.#isRtu || this.#send(frame, exception(frame, EXCEPTION.gatewayTargetFailed));
    const reply = this.#run(frame);
    if (this.#peer.info.transport === 'serial') {
      const turnedAround = sleep(this.#peer.clock, TURNAROUND_MS);
      return Promise.all([reply, turnedAround]).then(([pdu]) => this.#send(frame, pdu));
    }
    return reply instanceof Promise
      ? reply.then((pdu) => this.#send(frame, pdu))
      : this.#send(frame, reply);
  }

  #run(frame: Frame): Buffer | Promise<Buffer> {
    const { handlers, handlerTimeoutMs: ms } = this.#settings;
    try {
      const reply = answer(handlers, frame, this.#peer.info);
      if (!(reply instanceof Promise)) return reply;
      const timeout = { clock: this.#peer.clock, ms, error: () => handlerTimeout(ms) };
      const { signal } = this.#peer;
      return waitFor(reply, { timeout, signal }).catch((thrown) => this.#refuse(frame, thrown));
    } catch (thrown) {
      return this.#refuse(frame, thrown);
    }
  }

  #refuse(frame: Frame, error: unknown): Buffer {
    if (error instanceof ModbusError) return exception(frame, error.exceptionCode);
    const fields = { err: error, unit: frame.unit, handler: functionName(frame.pdu.readUInt8(0)) };
    if (!this.#peer.isClosed) this.#settings.log.error(fields, 'a Modbus handler failed');
    return exception(frame, EXCEPTION.serverDeviceFailure);
  }

  #send({ transaction, unit }: Frame, pdu: Buffer): unknown {
    if (this.#peer.isClosed) return undefined;
    return this.#peer.send({ transaction, unit, pdu }) || this.#peer.drained();
  }
}

function exception({ pdu }: Frame, exceptionCode: number): Buffer {
  return Buffer.of(pdu.readUInt8(0) | EXCEPTION_FLAG, exceptionCode);
}

function handlerTimeout(ms: number): FerruleError {
  const message = `The handler took more than ${ms} ms. Make it faster or raise handlerTimeoutMs.`;
  return new FerruleError('MODBUS_HANDLER_TIMEOUT', message);
}
