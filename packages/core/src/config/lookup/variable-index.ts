import { relaxedName } from '../sources/keys';
import type { ConfigLeaf, KeyPath, VariableLayer } from '../sources/tree';
import { isSystemVariable, lettersOf, variableName, variableWords } from '../sources/variables';

/** A variable that is at or below a key. */
export interface VariableMatch {
  readonly name: string;
  readonly leaf: ConfigLeaf;
  /** The part of the name that follows the key, which is empty if the variable is at the key. */
  readonly rest: string;
}

interface IndexedVariable {
  readonly letters: string;
  readonly name: string;
}

/** Each layer's variables in the order of their letters, so that those with a common start are found by bisection. */
const indexes = new WeakMap<VariableLayer, readonly IndexedVariable[]>();

const PLAIN_NAME = /^[\p{L}\d]([\p{L}\d_.-]*[\p{L}\d])?$/u;

/**
 * The variables that spell `path` or a longer key. Besides `DB_POOL_SIZE`, `db.poolSize` is spelled by `DB_POOLSIZE`,
 * `DB__POOL_SIZE` and `db_pool_size`, but not by `DBPOOLSIZE`: each level must end at a separator.
 */
export function variablesFrom(layer: VariableLayer, path: KeyPath): VariableMatch[] {
  const letters = lettersOf(path.join(''));
  const variables = indexOf(layer);
  const matches: VariableMatch[] = [];
  for (let at = firstFrom(variables, letters); variables[at]?.letters.startsWith(letters); at++) {
    const { name } = variables[at]!;
    const rest = restAfter(name, path);
    if (rest !== undefined) matches.push({ name, leaf: layer.byName.get(name)!, rest });
  }
  return matches;
}

/** The variables that spell exactly `path`, in any way. */
export function variablesAt(layer: VariableLayer, path: KeyPath): VariableMatch[] {
  const letters = lettersOf(path.join(''));
  const variables = indexOf(layer);
  const matches: VariableMatch[] = [];
  for (let at = firstFrom(variables, letters); variables[at]?.letters === letters; at++) {
    const { name } = variables[at]!;
    if (restAfter(name, path) === '') matches.push({ name, leaf: layer.byName.get(name)!, rest: '' });
  }
  return matches;
}

function restAfter(name: string, path: KeyPath): string | undefined {
  if (path.length === 0) return name;
  const prefix = `${variableName(path)}_`;
  if (name.startsWith(prefix) && name.length > prefix.length) return name.slice(prefix.length).replace(/^_+(?=.)/, '');
  // HOSTNAME is not meant for `hostName`, nor API for the key `/api`.
  if (isSystemVariable(name) || !PLAIN_NAME.test(name) || !path.every((key) => PLAIN_NAME.test(key))) return undefined;
  const words = name.split(/[_.-]+/);
  let next = 0;
  for (const key of path) {
    const start = next;
    for (let missing = lettersOf(key).length; missing > 0 && next < words.length;) missing -= words[next++]!.length;
    if (relaxedName(words.slice(start, next).join('_')) !== relaxedName(variableWords(key))) return undefined;
  }
  return words.slice(next).join('_');
}

function indexOf(layer: VariableLayer): readonly IndexedVariable[] {
  let variables = indexes.get(layer);
  if (!variables) {
    variables = Array.from(layer.byName.keys(), (name) => ({ letters: lettersOf(name), name })).sort((a, b) =>
      a.letters < b.letters ? -1 : Number(a.letters > b.letters),
    );
    indexes.set(layer, variables);
  }
  return variables;
}

/** The position of the first variable whose letters do not sort before `letters`. */
function firstFrom(variables: readonly IndexedVariable[], letters: string): number {
  let [low, high] = [0, variables.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (variables[middle]!.letters < letters) low = middle + 1;
    else high = middle;
  }
  return low;
}
