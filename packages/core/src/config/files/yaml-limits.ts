import type * as Yaml from 'yaml';
import { SourceFault } from '../sources/diagnostics';
import { MAX_DEPTH, MAX_DOCUMENTS, MAX_VALUES, TOO_DEEP, TOO_MANY, TOO_MANY_DOCUMENTS } from '../sources/limits';

/** A value may come with a key, an anchor and a tag, so a file within the limit of values has fewer words than this. */
const MAX_WORDS = 3 * MAX_VALUES;
/** Besides one token for each level, the parser holds the document and the scalar that it is reading. */
const MAX_OPEN_TOKENS = MAX_DEPTH + 3;

/**
 * The parser's tokens for each document of `text`. The parser builds a document whole, at several hundred bytes a
 * value, so the limits are checked on what it is fed, before a short file can fill the heap.
 */
export function* tokensWithinLimits(
  yaml: typeof Yaml,
  text: string,
  lineCounter: Yaml.LineCounter,
): Generator<Yaml.CST.Token> {
  const parser = new yaml.Parser(lineCounter.addNewLine);
  const refuse = (reason: string) => new SourceFault(reason, lineCounter.linePos(parser.offset).line);
  // A document may have a marker at both ends, so each counts as half of one.
  const counts = { values: 0, commas: 0, words: 0, documents: 0 };
  let isScalarText = false;
  lineCounter.addNewLine(0);
  for (const lexeme of new yaml.Lexer().lex(text)) {
    const type: string | null = isScalarText ? 'space' : yaml.CST.tokenType(lexeme);
    isScalarText = type === 'scalar';
    if (type === 'seq-item-ind' || type === 'map-value-ind') counts.values++;
    else if (type === 'comma') counts.commas++;
    else if (type === 'doc-start' || type === 'doc-end' || type === 'directive-line') counts.documents += 0.5;
    else if (type !== 'space' && type !== 'newline' && type !== 'comment') counts.words++;
    if (Math.max(counts.values, counts.commas) > MAX_VALUES || counts.words > MAX_WORDS) throw refuse(TOO_MANY);
    if (counts.documents > MAX_DOCUMENTS) throw refuse(TOO_MANY_DOCUMENTS);
    for (const token of parser.next(lexeme)) {
      yield token;
      // Only the first fault is reported, and all that follows a stray token tends to be stray as well.
      if (token.type === 'error') return;
    }
    if (parser.stack.length > MAX_OPEN_TOKENS) throw refuse(TOO_DEEP);
  }
  yield* parser.end();
}
