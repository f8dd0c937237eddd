const NAMES = {
  'node:crypto': ['randomUUID'],
  '@ferrule/base': ['type Logger'],
  '@ferrule/db': ['openDatabase', 'sql'],
  '@ferrule/http': ['HttpServer'],
  '@ferrule/i18n': ['Catalog'],
  '@ferrule/log': ['createLogger'],
  '@ferrule/mqtt': ['openBroker', 'sqlBrokerStore'],
  '@ferrule/net': ['lines', 'listen', 'type Protocol'],
  '@ferrule/runtime': ['openApp'],
  '@ferrule/service': ['defineService', 'runService'],
  '@ferrule/session': ['memorySessionStore', 'Sessions', 'sqlSessionStore'],
  '@ferrule/url': ['Url'],
  '@ferrule/uws': ['listenUws'],
  '@ferrule/websocket': ['tunnel', 'upgrade'],
};

/** Puts the imports that some code needs above it. */
export function withImports(code) {
  const withoutText = code.replace(/'[^'\n]*'|\/\/.*|\/\*[^]*?\*\//g, '');
  const words = new Set(withoutText.match(/(?<![.\w])\w+/g));
  const imports = Object.entries(NAMES).flatMap(([from, names]) => {
    const used = names.filter((name) => words.has(name.replace('type ', '')));
    if (used.length === 0) return [];
    const list = `{ ${used.join(', ')} }`;
    const hasValues = used.some((name) => !name.startsWith('type '));
    return `import ${hasValues ? list : `type ${list.replaceAll('type ', '')}`} from '${from}';\n`;
  });
  return imports.join('') + code;
}

export function librariesImportedBy(code) {
  return [...new Set(code.match(/(?<= from '@ferrule\/)\w+/g))].sort();
}
