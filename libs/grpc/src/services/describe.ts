import {
  create,
  createFileRegistry,
  type DescService,
  type MessageInitShape,
} from '@bufbuild/protobuf';
import {
  FieldDescriptorProto_Label as Label,
  FieldDescriptorProto_Type as Type,
  FileDescriptorProtoSchema,
  type FieldDescriptorProtoSchema,
} from '@bufbuild/protobuf/wkt';

type FileInit = MessageInitShape<typeof FileDescriptorProtoSchema>;
type FieldInit = MessageInitShape<typeof FieldDescriptorProtoSchema>;

const SCALARS: Readonly<Record<string, Type>> = {
  string: Type.STRING,
  bytes: Type.BYTES,
  int32: Type.INT32,
};

/** The service of a file that is written out here, so that the build needs no protoc. */
export function serviceOf(file: FileInit): DescService {
  const proto = create(FileDescriptorProtoSchema, { syntax: 'proto3', ...file } as FileInit);
  const registry = createFileRegistry(proto, () => undefined);
  return registry.getService(`${proto.package}.${proto.service[0]?.name}`) as DescService;
}

/** `type` is a scalar's name, or the full name of a message. */
export function field(number: number, name: string, type: string, more: FieldInit = {}): FieldInit {
  const kind = SCALARS[type] ? { type: SCALARS[type] } : { type: Type.MESSAGE, typeName: type };
  const jsonName = name.replace(/_(.)/g, (_, letter: string) => letter.toUpperCase());
  return { number, name, jsonName, label: Label.OPTIONAL, ...kind, ...more } as FieldInit;
}

export const REPEATED: FieldInit = { label: Label.REPEATED };
export const IN_ONEOF: FieldInit = { oneofIndex: 0 };
export const AS_ENUM: FieldInit = { type: Type.ENUM };
