import { readFile, stat } from 'node:fs/promises';
import { FerruleError } from '@ferrule/base';
import { decodeText } from '@ferrule/base/internal';
import {
  findNodeAtLocation,
  parseTree,
  printParseErrorCode,
  visit,
  type Node,
  type ParseError,
} from 'jsonc-parser';
import type { z } from 'zod';
import { describeIssue } from './describe-issue.js';

export type Path = readonly (string | number)[];

const MAX_BYTES = 16 * 1024 * 1024;
const MAX_DEPTH = 128;

const SYNTAX_FIXES: Partial<Record<ReturnType<typeof printParseErrorCode>, string>> = {
  InvalidSymbol: 'This is no JSON value. Put names and text in straight double quotes.',
  PropertyNameExpected: 'A name is missing. Put one here, in double quotes.',
  ValueExpected: 'A value is missing. Put one here.',
  ColonExpected: 'A colon is missing. Put one before this.',
  CommaExpected: 'A comma is missing. Put one before this.',
  CloseBraceExpected: 'An object is still open. Close it with }.',
  CloseBracketExpected: 'A list is still open. Close it with ].',
  EndOfFileExpected: 'The manifest has already ended. Remove this, or a } before it.',
  UnexpectedEndOfComment: 'The comment never ends. Close it with */.',
  UnexpectedEndOfString: 'The text does not end on its line. Close it with ", or write \\n.',
  InvalidEscapeCharacter: 'A backslash starts no escape here. Write it as \\\\.',
  InvalidCharacter: 'The text holds a control character. Write a tab as \\t.',
};

/** A manifest file that can say where in it each value stands. */
export class Document {
  readonly #label: string;
  readonly #text: string;
  readonly #tree: Node;

  static async read(path: string, label: string): Promise<Document> {
    if ((await stat(path)).size > MAX_BYTES) {
      throw invalid(`${label} is longer than ${MAX_BYTES} bytes. Move data out of it.`);
    }
    return new Document(await readText(path, label), label);
  }

  private constructor(text: string, label: string) {
    this.#label = label;
    this.#text = text;
    this.#checkDepth();
    const errors: ParseError[] = [];
    const tree = parseTree(text, errors, { allowTrailingComma: true, allowEmptyContent: true });
    if (errors[0]) {
      const fix = /\s/.test(text.charAt(errors[0].offset))
        ? 'This is a no-break space or the like, as from a web page. Type a plain one.'
        : SYNTAX_FIXES[printParseErrorCode(errors[0].error)];
      throw invalid(
        `${this.#position(errors[0].offset)}: ${fix ?? 'This is not valid JSON. Write it again.'}`,
      );
    }
    if (!tree) throw invalid(`${label}:1:1: The file is empty. Write {} at least.`);
    this.#tree = tree;
  }

  check<T>(schema: z.ZodType<T>): T {
    const result = schema.safeParse(this.#valueOf(this.#tree, []), { reportInput: true });
    if (result.success) return result.data;
    const { issues } = result.error;
    // A misspelt name explains the missing one that comes with it.
    const issue = issues.find((each) => each.code === 'unrecognized_keys') ?? issues[0];
    throw this.error(...describeIssue(issue as z.core.$ZodIssue));
  }

  /** The properties of an object as written: in their order, and repeated where they repeat. */
  keysAt(path: Path): string[] {
    const properties = findNodeAtLocation(this.#tree, [...path])?.children ?? [];
    return properties.map((property) => String(property.children?.[0]?.value));
  }

  /** Such as `board/config.json:12:7 (database.init[0].name)`. */
  place(path: Path): string {
    let node: Node | undefined;
    for (let depth = path.length; !node; depth--)
      node = findNodeAtLocation(this.#tree, path.slice(0, depth));
    const steps = path.map((step) => (typeof step === 'number' ? `[${step}]` : `.${step}`));
    const trail = steps.join('').replace(/^\./, '');
    return this.#position(node.offset) + (trail && ` (${trail})`);
  }

  error(path: Path, problem: string, cause?: unknown): FerruleError {
    return invalid(`${this.place(path)}: ${problem}`, cause);
  }

  #position(offset: number): string {
    const lines = this.#text.slice(0, offset).split(/\r\n?|\n/);
    return `${this.#label}:${lines.length}:${(lines.at(-1)?.length ?? 0) + 1}`;
  }

  // The parser recurses.
  #checkDepth(): void {
    let depth = 0;
    const enter = (offset: number): void => {
      if (++depth <= MAX_DEPTH) return;
      throw invalid(
        `${this.#position(offset)}: This nests deeper than ${MAX_DEPTH} levels. Flatten it.`,
      );
    };
    const leave = (): void => void depth--;
    visit(this.#text, {
      onObjectBegin: enter,
      onArrayBegin: enter,
      onObjectEnd: leave,
      onArrayEnd: leave,
    });
  }

  #valueOf({ type, value, offset, length, children = [] }: Node, path: Path): unknown {
    if (type === 'array') return children.map((child, i) => this.#valueOf(child, [...path, i]));
    if (type === 'number' && !Number.isSafeInteger(value)) {
      const written = this.#text.slice(offset, offset + length);
      if (/^-?\d{1,20}$/.test(written)) return BigInt(written);
    }
    if (type !== 'object') return value;
    const entries = new Map<string, unknown>();
    for (const property of children) {
      const [key, child] = property.children as [Node, Node];
      const name = key.value as string;
      // A query that needs one value twice can only name its argument twice.
      if (entries.has(name) && path.at(-1) !== 'args') {
        throw invalid(
          `${this.#position(key.offset)}: "${name}" stands twice in this object. Keep one.`,
        );
      }
      entries.set(name, this.#valueOf(child, [...path, name]));
    }
    return Object.fromEntries(entries);
  }
}

export async function readText(path: string, label: string): Promise<string> {
  const bytes = await readFile(path);
  try {
    return decodeText(bytes);
  } catch (cause) {
    throw invalid(`${label} is not UTF-8. Save it as UTF-8.`, cause);
  }
}

function invalid(message: string, cause?: unknown): FerruleError {
  return new FerruleError('APP_INVALID_MANIFEST', message, { cause });
}
