// The codes that the source raises and the codes that the manual explains are the same.
import fs from 'node:fs';
import ts from 'typescript';
import { read, sourceFiles } from './files.mjs';
import { tokensOf } from './markdown.mjs';

const PAGE = 'docs/errors.md';
/** Text in the source that only looks like a code. */
const NOT_CODES = ['NON_PERSISTENT', 'ERR_REQUIRE_ESM', 'HEDDLE_LOG_LEVEL', 'HEDDLE_LOG_FORMAT'];
const UPPER_CASE = /^[A-Z][A-Z\d]+(_[A-Z\d]+)*$/;

/** The expression whose value a literal may become: past `? :`, `??`, brackets and casts. */
function outermost(node) {
  const { parent } = node;
  const isChoice = ts.isBinaryExpression(parent) && ['??', '||'].includes(parent.operatorToken.getText());
  const passesOn =
    isChoice || ts.isConditionalExpression(parent) || ts.isParenthesizedExpression(parent) || ts.isAsExpression(parent);
  return passesOn ? outermost(parent) : node;
}

/** Text that is only compared with, such as another library's code, or that is a type. */
function isOnlyRead({ parent }) {
  if (ts.isArrayLiteralExpression(parent)) return isOnlyRead(parent);
  if (ts.isBinaryExpression(parent)) return /^[!=]==?$/.test(parent.operatorToken.getText());
  if (ts.isCallExpression(parent)) return /\.(includes|startsWith|endsWith|has|get)$/.test(parent.expression.getText());
  if (ts.isNewExpression(parent)) return parent.expression.getText() === 'Set';
  return (
    ts.isCaseClause(parent) ||
    ts.isLiteralTypeNode(parent) ||
    ts.isElementAccessExpression(parent) ||
    ts.isPropertyAccessExpression(parent)
  );
}

/** Any UPPER_SNAKE text counts. A single word, which may be SQL or a STOMP command, counts only where a code goes. */
function isCode(literal) {
  if (!UPPER_CASE.test(literal.text) || NOT_CODES.includes(literal.text)) return false;
  const value = outermost(literal);
  const { parent } = value;
  if (literal.text.includes('_')) return !isOnlyRead(value);
  if (parent.name?.getText() === 'code') return true;
  return parent.arguments?.[0] === value && /(Error|^super)$/.test(parent.expression.getText());
}

/** Maps each error code in the source to the first place that raises it. */
export function raisedCodes() {
  const codes = new Map();
  for (const file of sourceFiles()) {
    const source = ts.createSourceFile(file, read(file), ts.ScriptTarget.Latest, true);
    const visit = (node) => {
      if (ts.isStringLiteralLike(node) && isCode(node) && !codes.has(node.text)) {
        codes.set(node.text, `${file}:${source.getLineAndCharacterOfPosition(node.getStart()).line + 1}`);
      }
      ts.forEachChild(node, visit);
    };
    visit(source);
  }
  return codes;
}

/** The codes in the first column of the page's tables. */
function documentedCodes() {
  const rows = fs.existsSync(PAGE) ? tokensOf(PAGE).flatMap((token) => token.rows ?? []) : [];
  const spans = rows.flatMap(([cell]) => cell.tokens.filter(({ type }) => type === 'codespan'));
  return new Set(spans.map(({ text }) => text).filter((text) => UPPER_CASE.test(text)));
}

export function check() {
  const raised = raisedCodes();
  const documented = documentedCodes();
  return [
    ...[...raised].filter(([code]) => !documented.has(code)).map(([code, at]) => `${at}: ${code} is not in ${PAGE}`),
    ...[...documented].filter((code) => !raised.has(code)).map((code) => `${PAGE}: nothing raises ${code}`),
  ];
}
