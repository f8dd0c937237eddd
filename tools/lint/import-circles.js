// A circle of imports makes a module's start depend on which of them was loaded first.
import { existsSync, readFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import ts from 'typescript';

const importsByFile = new Map();

/** The files beside it that a module loads. Types are gone by then, and `import()` comes later. */
function readImports(file, text) {
  return ts
    .createSourceFile(file, text, ts.ScriptTarget.Latest)
    .statements.filter((each) => each.moduleSpecifier?.text.startsWith('.'))
    .filter((each) => !(each.isTypeOnly || each.importClause?.isTypeOnly))
    .map((each) => join(dirname(file), each.moduleSpecifier.text.replace(/\.js$/, '')))
    .flatMap((base) => [`${base}.ts`, `${base}.tsx`].filter(existsSync));
}

function importsOf(file) {
  if (!importsByFile.has(file))
    importsByFile.set(file, readImports(file, readFileSync(file, 'utf8')));
  return importsByFile.get(file);
}

function findWay(starts, goal, seen = new Set()) {
  for (const file of starts) {
    if (file === goal) return [file];
    if (seen.has(file)) continue;
    const rest = findWay(importsOf(file), goal, seen.add(file));
    if (rest) return [file, ...rest];
  }
}

export const noImportCircle = {
  create: (context) => ({
    Program() {
      const { filename, sourceCode } = context;
      const way = findWay(readImports(filename, sourceCode.text), filename);
      if (!way) return;
      const names = way.map((file) => relative(dirname(filename), file)).join(' → ');
      const message = `Its imports lead back to it: ${names}. Move what they share to a file of its own.`;
      context.report({ loc: { line: 1, column: 0 }, message });
    },
  }),
};
