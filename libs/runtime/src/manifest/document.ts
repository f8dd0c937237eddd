import { FerruleError } from '@ferrule/base';
import { findNodeAtLocation, type Node } from 'jsonc-parser';
import type { z } from 'zod';
import { describeIssue } from './describe-issue.js';
import { readText } from './read-text.js';
import { parseManifest } from './syntax.js';

export type Path = readonly (string | number)[];

/** A manifest file that can say where in it each value stands. */
export class Document {
  readonly #label: string;
  readonly #text: string;
  readonly #tree: Node;

  static async read(path: string, label: string): Promise<Document> {
    return new Document(await readText(path, label), label);
  }

  private constructor(text: string, label: string) {
    this.#label = label;
    this.#text = text;
    this.#tree = parseManifest(text, (offset, problem) =>
      invalid(`${this.#position(offset)}: ${problem}`),
    );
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
    let [line, lineStart] = [1, 0];
    for (let at = 0; at < offset; at++) {
      const char = this.#text[at];
      if (char !== '\n' && (char !== '\r' || this.#text[at + 1] === '\n')) continue;
      line++;
      lineStart = at + 1;
    }
    return `${this.#label}:${line}:${offset - lineStart + 1}`;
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

function invalid(message: string, cause?: unknown): FerruleError {
  return new FerruleError('APP_INVALID_MANIFEST', message, { cause });
}
