import { identity, tempFile } from './peers.fixture.js';
import { startOnFreePort, tempFolder } from './programs.fixture.js';

/** Starts nginx for one test, with these words after its address and this text in its server. */
export function startNginx({ listen = '', secure = false, server = '' }) {
  const folder = tempFolder();
  const paths = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'];
  const identityLines = `ssl_certificate ${tempFile(identity.cert)};
    ssl_certificate_key ${tempFile(identity.key)};`;
  return startOnFreePort((port) => [
    ...['nginx', '-e', 'stderr', '-c'],
    tempFile(`daemon off; master_process off; pid ${folder}/pid; events {}
      http {
        access_log off;
        ${paths.map((name) => `${name}_temp_path ${folder}/${name};`).join(' ')}
        server {
          listen 127.0.0.1:${port} ${secure ? 'ssl' : ''} ${listen};
          ${secure ? identityLines : ''}
          ${server}
        }
      }`),
  ]);
}
