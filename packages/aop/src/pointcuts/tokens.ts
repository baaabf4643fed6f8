import { invalidPointcut } from './invalid-pointcut';
import { LIMITS } from './tree';

interface PointcutToken {
  /** Empty at the end of the expression. */
  readonly text: string;
  readonly at: number;
  readonly isName: boolean;
}

// Bean and token names are free text, so a name takes more than an identifier's characters.
const TOKEN = /([\p{ID_Continue}$*#:/-]+)|&&|\|\||\.\.|\S/gu;

/** The tokens of an expression, and a position among them. */
export class PointcutTokens {
  readonly #tokens: PointcutToken[];
  #index = 0;

  constructor(readonly source: string) {
    if (source.length > LIMITS.length) {
      throw invalidPointcut(`the expression is longer than ${LIMITS.length} characters.`, source, LIMITS.length);
    }
    this.#tokens = [...source.matchAll(TOKEN)].map((m) => ({ text: m[0], at: m.index, isName: m[1] !== undefined }));
    this.#tokens.push({ text: '', at: source.length, isName: false });
  }

  get next(): PointcutToken {
    return this.#tokens[this.#index]!;
  }

  /** The source from `start` to the end of the last token taken. */
  since(start: number): string {
    const last = this.#tokens[this.#index - 1]!;
    return this.source.slice(start, last.at + last.text.length).replace(/\s+/g, ' ');
  }

  accept(text: string): boolean {
    if (this.next.text !== text) return false;
    this.#index++;
    return true;
  }

  /** Takes `and`, `or` or `not`. Each needs a space on both sides, but `not` may also open an expression or a group. */
  acceptWord(word: string): boolean {
    const { text, at } = this.next;
    if (text !== word) return false;
    const before = this.source[at - 1] ?? ' ';
    const after = this.source[at + word.length] ?? ' ';
    const spaced = (/\s/.test(before) || (word === 'not' && before === '(')) && /\s/.test(after);
    return spaced ? this.accept(word) : this.fail(`"${word}" needs a space on both sides.`);
  }

  expect(text: string, expected = `"${text}"`): void {
    if (!this.accept(text)) this.unexpected(expected);
  }

  name(expected: string): string {
    if (!this.next.isName) this.unexpected(expected);
    return this.#tokens[this.#index++]!.text;
  }

  unexpected(expected: string): never {
    const { text } = this.next;
    this.fail(`expected ${expected}, but ${text === '' ? 'the expression ends' : `found "${text}"`}.`);
  }

  fail(fault: string, at = this.next.at): never {
    throw invalidPointcut(fault, this.source, at);
  }
}
