import type { DescService } from '@bufbuild/protobuf';
import { field, IN_ONEOF, REPEATED, serviceOf } from './describe.js';

/** gRPC's reflection service, which is the same in both of its versions. */
export function reflectionService(version: 'v1' | 'v1alpha'): DescService {
  const own = (name: string): string => `.grpc.reflection.${version}.${name}`;
  return serviceOf({
    name: `grpc/reflection/${version}/reflection.proto`,
    package: `grpc.reflection.${version}`,
    messageType: [
      {
        name: 'ServerReflectionRequest',
        oneofDecl: [{ name: 'message_request' }],
        field: [
          field(1, 'host', 'string'),
          field(3, 'file_by_filename', 'string', IN_ONEOF),
          field(4, 'file_containing_symbol', 'string', IN_ONEOF),
          field(5, 'file_containing_extension', own('ExtensionRequest'), IN_ONEOF),
          field(6, 'all_extension_numbers_of_type', 'string', IN_ONEOF),
          field(7, 'list_services', 'string', IN_ONEOF),
        ],
      },
      {
        name: 'ExtensionRequest',
        field: [field(1, 'containing_type', 'string'), field(2, 'extension_number', 'int32')],
      },
      {
        name: 'ServerReflectionResponse',
        oneofDecl: [{ name: 'message_response' }],
        field: [
          field(1, 'valid_host', 'string'),
          field(2, 'original_request', own('ServerReflectionRequest')),
          field(4, 'file_descriptor_response', own('FileDescriptorResponse'), IN_ONEOF),
          field(5, 'all_extension_numbers_response', own('ExtensionNumberResponse'), IN_ONEOF),
          field(6, 'list_services_response', own('ListServiceResponse'), IN_ONEOF),
          field(7, 'error_response', own('ErrorResponse'), IN_ONEOF),
        ],
      },
      {
        name: 'FileDescriptorResponse',
        field: [field(1, 'file_descriptor_proto', 'bytes', REPEATED)],
      },
      {
        name: 'ExtensionNumberResponse',
        field: [
          field(1, 'base_type_name', 'string'),
          field(2, 'extension_number', 'int32', REPEATED),
        ],
      },
      {
        name: 'ListServiceResponse',
        field: [field(1, 'service', own('ServiceResponse'), REPEATED)],
      },
      { name: 'ServiceResponse', field: [field(1, 'name', 'string')] },
      {
        name: 'ErrorResponse',
        field: [field(1, 'error_code', 'int32'), field(2, 'error_message', 'string')],
      },
    ],
    service: [
      {
        name: 'ServerReflection',
        method: [
          {
            name: 'ServerReflectionInfo',
            inputType: own('ServerReflectionRequest'),
            outputType: own('ServerReflectionResponse'),
            clientStreaming: true,
            serverStreaming: true,
          },
        ],
      },
    ],
  });
}
