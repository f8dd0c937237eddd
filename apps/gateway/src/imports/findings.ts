import { needsOption, spell, type ImportOptions, type OptionName } from './options.js';
import { MAX_LISTED_ROWS, type ImportReport } from './report.js';

/** What a later row may still answer. */
type Question = 'dateOrder' | 'decimal' | 'topics';

/**
 * What is wrong or unclear in a file. An import first surveys its start, and stores nothing until
 * every doubt has been settled by a later row. After the survey, a doubt makes a bad row.
 */
export class Findings {
  /** Where the row that is being read starts. */
  line = 0;
  rows = 0;
  badRowCount = 0;
  badRows: ImportReport['badRows'] = [];
  #isSurveying = true;
  #lastBadLine = 0;
  readonly #options: ImportOptions;
  readonly #doubts = new Map<OptionName, string>();
  readonly #questions = new Set<Question>();

  constructor(options: ImportOptions) {
    this.#options = options;
  }

  get isSurveying(): boolean {
    return this.#isSurveying;
  }

  get hasQuestions(): boolean {
    return this.#questions.size > 0;
  }

  /** The first reason of a row counts. */
  reject(message: string): undefined {
    if (this.line === this.#lastBadLine) return;
    this.#lastBadLine = this.line;
    if (++this.badRowCount <= MAX_LISTED_ROWS) this.badRows.push({ line: this.line, message });
  }

  /** Whether the value may be guessed at, which is in the survey alone. */
  doubt(option: OptionName, explain: (name: string) => string): boolean {
    if (!this.#isSurveying) this.reject(explain(spell(this.#options, option)));
    else if (!this.#doubts.has(option))
      this.#doubts.set(option, `Line ${this.line}: ${explain(spell(this.#options, option))}`);
    return this.#isSurveying;
  }

  /** Keeps the survey going, to the end of the file if need be. */
  ask(question: Question): void {
    this.#questions.add(question);
  }

  answer(question: Question): void {
    this.#questions.delete(question);
    if (question !== 'topics') this.#doubts.delete(question);
  }

  /** Throws all the doubts that are left. */
  endSurvey(): void {
    const [option] = this.#doubts.keys();
    if (option) throw needsOption(option, [...this.#doubts.values()].join(' '));
    this.#isSurveying = false;
    this.rows = this.badRowCount = this.#lastBadLine = 0;
    this.badRows = [];
  }
}
