import { create, createFileRegistry, type Message } from '@bufbuild/protobuf';
import type { GenMessage, GenService } from '@bufbuild/protobuf/codegenv2';
import { FieldDescriptorProto_Type, FileDescriptorProtoSchema } from '@bufbuild/protobuf/wkt';

const MESSAGE = '.ferrule.echo.v1.Message';

// What protoc would make of a file with `Message { bytes data = 1; }` and these two methods.
const file = create(FileDescriptorProtoSchema, {
  name: 'ferrule/echo/v1/echo.proto',
  package: 'ferrule.echo.v1',
  syntax: 'proto3',
  messageType: [
    {
      name: 'Message',
      field: [
        {
          name: 'data',
          jsonName: 'data',
          number: 1,
          label: 1,
          type: FieldDescriptorProto_Type.BYTES,
        },
      ],
    },
  ],
  service: [
    {
      name: 'Echo',
      method: [
        { name: 'Say', inputType: MESSAGE, outputType: MESSAGE },
        {
          name: 'Chat',
          inputType: MESSAGE,
          outputType: MESSAGE,
          clientStreaming: true,
          serverStreaming: true,
        },
      ],
    },
  ],
});

type Schema = GenMessage<Message<'ferrule.echo.v1.Message'> & { data: Uint8Array }>;
type Method<Kind> = { methodKind: Kind; input: Schema; output: Schema };

export const EchoService = createFileRegistry(file, () => undefined).getService(
  'ferrule.echo.v1.Echo',
) as GenService<{ say: Method<'unary'>; chat: Method<'bidi_streaming'> }>;
