import {
  createRegistry,
  toBinary,
  type DescFile,
  type DescService,
  type Registry,
} from '@bufbuild/protobuf';
import { FileDescriptorProtoSchema } from '@bufbuild/protobuf/wkt';
import { Code } from '@connectrpc/connect';
import type { Procedures } from '../server/procedures.js';
import { reflectionService } from './reflection-service.js';

type Question =
  | { case: 'fileByFilename' | 'fileContainingSymbol' | 'allExtensionNumbersOfType'; value: string }
  | { case: 'fileContainingExtension'; value: { containingType: string; extensionNumber: number } }
  | { case: 'listServices' | undefined };

interface Answer {
  case: string;
  value: object;
}

const NOT_FOUND: Answer = {
  case: 'errorResponse',
  value: { errorCode: Code.NotFound, errorMessage: 'Nothing of that name is served here.' },
};

/** Adds gRPC's reflection service, for all that is registered and for itself. */
export function addReflection(procedures: Procedures): void {
  async function* serverReflectionInfo(
    requests: AsyncIterable<{ host: string; messageRequest: Question }>,
  ): AsyncIterable<object> {
    for await (const originalRequest of requests) {
      const messageResponse = catalog.answer(originalRequest.messageRequest);
      yield { validHost: originalRequest.host, originalRequest, messageResponse };
    }
  }
  for (const version of ['v1', 'v1alpha'] as const)
    procedures.service(reflectionService(version), { serverReflectionInfo } as never);
  const catalog = new Catalog([...new Set(procedures.all.map(({ method }) => method.parent))]);
}

/** The files that describe some services. */
class Catalog {
  readonly #services: DescService[];
  readonly #files: DescFile[];
  readonly #registry: Registry;

  constructor(services: DescService[]) {
    this.#services = services;
    this.#files = withDependencies(services.map(({ file }) => file));
    this.#registry = createRegistry(...this.#files);
  }

  answer(question: Question): Answer {
    switch (question.case) {
      case 'listServices': {
        const service = this.#services.map(({ typeName }) => ({ name: typeName }));
        return { case: 'listServicesResponse', value: { service } };
      }
      case 'fileByFilename':
        return describe(this.#files.find(({ proto }) => proto.name === question.value));
      case 'fileContainingSymbol': {
        // A method or a field is found by what holds it.
        const holder = question.value.replace(/\.\w+$/, '');
        return describe((this.#registry.get(question.value) ?? this.#registry.get(holder))?.file);
      }
      case 'fileContainingExtension': {
        const message = this.#registry.getMessage(question.value.containingType);
        const { extensionNumber } = question.value;
        return describe(message && this.#registry.getExtensionFor(message, extensionNumber)?.file);
      }
      case 'allExtensionNumbersOfType':
        return this.#extensionsOf(question.value);
      default:
        return NOT_FOUND;
    }
  }

  #extensionsOf(baseTypeName: string): Answer {
    if (!this.#registry.getMessage(baseTypeName)) return NOT_FOUND;
    const extensionNumber = [...this.#registry].flatMap((each) =>
      each.kind === 'extension' && each.extendee.typeName === baseTypeName ? [each.number] : [],
    );
    return { case: 'allExtensionNumbersResponse', value: { baseTypeName, extensionNumber } };
  }
}

function describe(file: DescFile | undefined): Answer {
  if (!file) return NOT_FOUND;
  const fileDescriptorProto = withDependencies([file]).map(({ proto }) =>
    toBinary(FileDescriptorProtoSchema, proto),
  );
  return { case: 'fileDescriptorResponse', value: { fileDescriptorProto } };
}

function withDependencies(files: DescFile[]): DescFile[] {
  const all = new Set(files);
  for (const file of all) for (const each of file.dependencies) all.add(each);
  return [...all];
}
