import { KeyView } from '../lookup/key-view';
import { PlaceholderExpander } from '../lookup/placeholders';
import { type ConfigDiagnostics, SourceFault } from '../sources/diagnostics';
import { relaxedName } from '../sources/keys';
import { type ConfigLayer, type ConfigTree, leavesOf } from '../sources/tree';
import { directiveKeys, readDirective } from './directives';
import { parseProfileExpression, type ProfileTest } from './expression';

/** One document of a file. */
export interface ConfigDocument {
  readonly layer: ConfigLayer;
  /** Undefined if the document applies under all profiles. */
  readonly condition: ProfileTest | undefined;
}

const CONDITION_KEYS = directiveKeys('config.activate.on-profile');
/** The key that Spring Boot had before 2.4. In a .env file, `SPRING_PROFILES` is just a variable. */
const LEGACY_CONDITION_KEY = 'spring.profiles';
/** Common slips. A document whose condition is misspelt would apply under every profile. */
const MISSPELT_DIRECTIVES = Object.entries({
  'config.active.on-profile': 'config.activate.on-profile',
  'config.on-profile': 'config.activate.on-profile',
  'activate.on-profile': 'config.activate.on-profile',
  'profiles.on-profile': 'config.activate.on-profile',
  'profile.active': 'profiles.active',
  'profiles.activate': 'profiles.active',
});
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

  for (const [slip, meant] of MISSPELT_DIRECTIVES) {
    for (const key of directiveKeys(slip)) {
      const [setting] = KeyView.of(key, [layer]).settings();
      if (setting)
        warn(`"${key}" from ${setting.tree.source} has no effect: did you mean "${key.replace(slip, meant)}"?`);
    }
  }

  const keys = layer.kind === 'variables' ? CONDITION_KEYS : [...CONDITION_KEYS, LEGACY_CONDITION_KEY];
  const directive = readDirective(layer, keys, new PlaceholderExpander([], false));
  if (!directive) return { layer, condition: undefined };
  if (directive.items.some((item) => /\$\{|^@.+@$/.test(item))) {
    warn(`${directive.description} holds a placeholder, which a condition cannot have, so its document is left out.`);
    return { layer, condition: NEVER };
  }
  try {
    const tests = directive.items.map(parseProfileExpression);
    return { layer: withoutHiding(layer), condition: (active) => tests.some((test) => test(active)) };
  } catch (error) {
    if (!(error instanceof SourceFault)) throw error;
    const message = `${directive.description} is not a profile expression: ${error.message}.`;
    report({ code: 'INVALID_PROFILE', message: `${message}\nWrite it as in "prod & (eu | !us)".` });
    return { layer, condition: NEVER };
  }
}

/** As any single value would, the condition `spring.profiles` would hide another document's `spring.profiles.active`. */
function withoutHiding(layer: ConfigLayer): ConfigLayer {
  const visit = (tree: ConfigTree, key: string): ConfigTree => {
    if (key === 'spring.profiles' && tree.kind === 'leaf') return { ...tree, isFlat: true };
    if (key === 'spring.profiles' && tree.kind === 'list') {
      const names = leavesOf(tree).map(({ leaf }) => leaf.value);
      return { kind: 'leaf', value: names.join(), source: tree.source, isFlat: true };
    }
    if (tree.kind !== 'section' || (key !== '' && key !== 'spring')) return tree;
    const entries = Array.from(
      tree.entries,
      ([name, child]) => [name, visit(child, key ? `${key}.${name}` : name)] as const,
    );
    return { ...tree, entries: new Map(entries) };
  };
  return layer.kind === 'variables' ? layer : visit(layer, '');
}
