import { KeyView } from '../lookup/key-view';
import { PlaceholderExpander } from '../lookup/placeholders';
import { type ConfigDiagnostics, SourceFault } from '../sources/diagnostics';
import { relaxedName } from '../sources/keys';
import type { ConfigLayer } from '../sources/tree';
import { directiveKeys, readDirective } from './directives';
import { parseProfileExpression, type ProfileTest } from './expression';

/** One document of a file. */
export interface ConfigDocument {
  readonly layer: ConfigLayer;
  /** Undefined if the document applies under all profiles. */
  readonly condition: ProfileTest | undefined;
}

/** `spring.profiles` is the key that Spring Boot had before 2.4. */
const CONDITION_KEYS = [...directiveKeys('config.activate.on-profile'), 'spring.profiles'];
const NEVER: ProfileTest = () => false;

/** Reads when `layer` applies. One whose condition is not understood never does, as it may hold another's secrets. */
export function documentOf(layer: ConfigLayer, { report, warn }: ConfigDiagnostics): ConfigDocument {
  for (const key of directiveKeys('config.activate')) {
    const conditions = KeyView.of(key, [layer]).namedChildren();
    const unknown = conditions.find(({ name }) => relaxedName(name) !== 'onprofile');
    if (!unknown) continue;
    const setting = `"${key}.${unknown.name}" from ${unknown.tree.source}`;
    warn(`${setting} is not supported, so its document is left out. Use "${key}.on-profile".`);
    return { layer, condition: NEVER };
  }

  const directive = readDirective(layer, CONDITION_KEYS, new PlaceholderExpander([], false));
  if (!directive) return { layer, condition: undefined };
  if (directive.items.some((item) => /\$\{|^@.+@$/.test(item))) {
    warn(`${directive.description} holds a placeholder, which a condition cannot have, so its document is left out.`);
    return { layer, condition: NEVER };
  }
  try {
    const tests = directive.items.map(parseProfileExpression);
    return { layer, condition: (active) => tests.some((test) => test(active)) };
  } catch (error) {
    if (!(error instanceof SourceFault)) throw error;
    const message = `${directive.description} is not a profile expression: ${error.message}.`;
    report({ code: 'INVALID_PROFILE', message: `${message}\nWrite it as in "prod & (eu | !us)".` });
    return { layer, condition: NEVER };
  }
}
