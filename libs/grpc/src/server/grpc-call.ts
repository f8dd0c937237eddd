import { create, type Message } from '@bufbuild/protobuf';
import { Code, ConnectError, type HandlerContext } from '@connectrpc/connect';
import {
  compressionNegotiate,
  transformInvokeImplementation,
  type Compression,
} from '@connectrpc/connect/protocol';
import { parseTimeout } from '@connectrpc/connect/protocol-grpc';
import type { Timer } from '@ferrule/base';
import type { CallDetails } from '@ferrule/base/internal';
import type { HttpRequest, HttpResponse } from '@ferrule/http';
import { controlOf } from '@ferrule/http/internal';
import { COMPRESSED, encodeFrame, FrameSplitter, TRAILERS, type Frame } from '../frames.js';
import { CallContext } from './call-context.js';
import { fromBase64, type Dialect } from './dialect.js';
import { toStatus } from './failures.js';
import type { Procedure } from './procedures.js';
import { toTrailers } from './trailers.js';

type UnaryImplementation = (input: Message, context: HandlerContext) => unknown;

/** One call in gRPC or gRPC-Web. It ends at its deadline, whatever its implementation does. */
export class GrpcCall {
  readonly #procedure: Procedure;
  readonly #dialect: Dialect;
  readonly #request: HttpRequest;
  readonly #response: HttpResponse;
  readonly #context: CallContext;
  #incoming: Compression | null = null;
  #outgoing: Compression | null = null;
  #timer: Timer | undefined;
  #state: 'silent' | 'answering' | 'ended' = 'silent';

  constructor(
    procedure: Procedure,
    dialect: Dialect,
    request: HttpRequest,
    response: HttpResponse,
  ) {
    this.#procedure = procedure;
    this.#dialect = dialect;
    this.#request = request;
    this.#response = response;
    this.#context = new CallContext(procedure.method, dialect.protocol, request);
  }

  /** Gives the last of the body. */
  async run(details: CallDetails): Promise<Buffer | undefined> {
    let last: Buffer | undefined;
    let status: ConnectError | undefined;
    try {
      const expiry = this.#begin();
      const work = this.#isPlainUnary ? this.#answerOnce() : this.#answerInStream();
      last = await (expiry ? Promise.race([work, expiry]) : work);
    } catch (thrown) {
      status = toStatus(thrown, this.#request);
    }
    this.#timer?.cancel();
    this.#context.end(status);
    details.code = status?.code ?? 0;
    return this.#end(last, status);
  }

  get #isPlainUnary(): boolean {
    const { spec, options } = this.#procedure;
    return spec.kind === 'unary' && options.interceptors.length === 0 && !this.#dialect.isBase64;
  }

  /** Gives a promise that rejects at the deadline, if there is one. */
  #begin(): Promise<never> | undefined {
    const { headers } = this.#request;
    const { acceptCompression, maxTimeoutMs } = this.#procedure.options;
    // A client that does not compress has not judged it worth the processor's time.
    const coding = headers.get('grpc-encoding') ?? null;
    const chosen = compressionNegotiate(acceptCompression, coding, null, 'grpc-accept-encoding');
    const { timeoutMs, error } = parseTimeout(headers.get('grpc-timeout') ?? null, maxTimeoutMs);
    if (chosen.error ?? error) throw chosen.error ?? error;
    this.#incoming = this.#outgoing = chosen.request;
    if (timeoutMs === undefined) return undefined;
    this.#context.dueAt = Date.now() + timeoutMs;
    return new Promise((_, reject) => {
      this.#timer = controlOf(this.#request).clock.setTimer(timeoutMs, () =>
        reject(new ConnectError('The deadline has passed.', Code.DeadlineExceeded)),
      );
    });
  }

  async #answerOnce(): Promise<Buffer> {
    const { spec, method, options } = this.#procedure;
    const splitter = new FrameSplitter(options.readMaxBytes);
    const [frame, another] = splitter.push(await this.#request.bytes());
    splitter.end();
    if (!frame || another)
      throw new ConnectError(`${method.name} takes exactly one message.`, Code.Unimplemented);
    const input = this.#parse(frame.flags === 0 ? frame.bytes : await this.#decompress(frame));
    const output = await (spec.impl as UnaryImplementation)(input, this.#context);
    return this.#encode(create(method.output, output as Message));
  }

  async #answerInStream(): Promise<undefined> {
    const { spec, options } = this.#procedure;
    const invoke = transformInvokeImplementation(
      spec,
      this.#context.toPlain(),
      options.interceptors,
    );
    for await (const output of invoke(this.#receive())) {
      const frame = await this.#encode(output);
      if (this.#state === 'ended') break;
      this.#startAnswer();
      await this.#response.write(this.#toWire(frame));
    }
  }

  async *#receive(): AsyncGenerator<Message, void, void> {
    const splitter = new FrameSplitter(this.#procedure.options.readMaxBytes);
    const { body } = this.#request;
    for await (const bytes of this.#dialect.isBase64 ? fromBase64(body) : body) {
      for (const frame of splitter.push(bytes))
        yield this.#parse(frame.flags === 0 ? frame.bytes : await this.#decompress(frame));
    }
    splitter.end();
  }

  #parse(bytes: Uint8Array): Message {
    return this.#procedure.serialization.getI(this.#dialect.isBinary).parse(bytes);
  }

  #decompress({ flags, bytes }: Frame): Promise<Uint8Array> {
    const { readMaxBytes } = this.#procedure.options;
    if (flags === COMPRESSED && this.#incoming)
      return this.#incoming.decompress(bytes, readMaxBytes);
    throw new ConnectError(
      'A message has a flag that grpc-encoding does not explain.',
      Code.Internal,
    );
  }

  #encode(message: Message): Buffer | Promise<Buffer> {
    const { options, serialization } = this.#procedure;
    const bytes = serialization.getO(this.#dialect.isBinary).serialize(message);
    return this.#outgoing && bytes.length >= options.compressMinBytes
      ? this.#outgoing.compress(bytes).then((packed) => encodeFrame(COMPRESSED, packed))
      : encodeFrame(0, bytes);
  }

  #toWire(frames: Buffer): Buffer {
    return this.#dialect.isBase64 ? Buffer.from(frames.toString('base64')) : frames;
  }

  #startAnswer(): void {
    if (this.#state !== 'silent') return;
    this.#state = 'answering';
    const { headers } = this.#response;
    for (const [name, value] of this.#context.header ?? []) headers.append(name, value);
    headers.set('content-type', this.#dialect.contentType);
    if (this.#outgoing) headers.set('grpc-encoding', this.#outgoing.name);
  }

  #end(last: Buffer | undefined, status: ConnectError | undefined): Buffer | undefined {
    this.#startAnswer();
    this.#state = 'ended';
    const { trailer } = this.#context;
    const fields = toTrailers(trailer, status);
    if (this.#dialect.protocol === 'grpc') {
      for (const [name, value] of fields) this.#response.trailers.append(name, value);
      return last;
    }
    const lines = fields.map(([name, value]) => `${name}: ${value}\r\n`).join('');
    const ending = encodeFrame(TRAILERS, Buffer.from(lines, 'latin1'));
    return this.#toWire(last ? Buffer.concat([last, ending]) : ending);
  }
}
