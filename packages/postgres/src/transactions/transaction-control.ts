const LEADING_COMMENTS = /^(?:\s|--.*|\/\*[^]*?\*\/)*/;
const TRANSACTION_CONTROL =
  /^(?:begin|start\s+transaction|commit|end|abort|prepare\s+transaction|rollback(?!\s+(?:(?:work|transaction)\s+)?to\b))\b(?!\s+prepared\b)/i;
/**
 * Matches the text in which a semicolon ends no statement: comments, the four kinds of quotes, and a `BEGIN ATOMIC`
 * body.
 */
const OPAQUE =
  /--.*|\/\*[^]*?\*\/|\be'[^'\\]*(?:(?:\\[^]|'')[^'\\]*)*'|'[^']*'|"[^"]*"|(?<![\w$])(\$(?!\d)[\w\x80-\uffff]*\$)[^]*?\1|\bbegin\s+atomic\b[^]*?;\s*end\b/gi;

/** Whether any statement in `text` would begin or end a transaction. Once it has run, it is too late to refuse it. */
export function controlsTransaction(text: string): boolean {
  if (!text.includes(';')) return TRANSACTION_CONTROL.test(text.replace(LEADING_COMMENTS, ''));
  const statements = text.replace(OPAQUE, ' ').split(';');
  return statements.some((statement) => TRANSACTION_CONTROL.test(statement.trimStart()));
}
