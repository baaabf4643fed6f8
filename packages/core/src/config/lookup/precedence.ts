import { isIndex } from '../sources/keys';
import type { ConfigTree } from '../sources/tree';
import { type KeyShape, wantsKeys } from './key-shape';
import type { KeySetting, KeyView } from './key-view';

/** Which of the settings at one key count. */
export interface KeyPrecedence {
  /** The winner, then what it overrides. */
  readonly settings: readonly KeySetting[];
  /** Single values that yield to a section, though no higher source sets it. */
  readonly passedOver: readonly KeySetting[];
  /** Whether the key is a section if no single value or list wins. */
  readonly isSection: boolean;
}

export function precedenceAt(view: KeyView, shape: KeyShape | undefined): KeyPrecedence {
  let settings = withoutItemSettings(view.settings());
  const passedOver: KeySetting[] = [];
  const passOver = (holds: (setting: KeySetting) => boolean) => {
    const section = settings.find(({ tree }) => tree.kind === 'section');
    passedOver.push(...settings.filter((setting) => holds(setting) && !(section && section.rank < setting.rank)));
    settings = settings.filter((setting) => !holds(setting));
  };

  const both = valueAndSection(view);
  if (both && wantsKeys(shape) && both.section.rank <= both.value.rank) {
    passOver(({ tree, isVariable }) => tree.kind === 'leaf' && !isVariable);
  } else if (both) settings = settings.filter(({ tree }) => tree.kind !== 'section');

  const spelledOut = settings.find(({ isVariable }) => !isVariable)?.tree;
  const isSection = spelledOut ? spelledOut.kind === 'section' : wantsKeys(shape);
  if (isSection) passOver(({ tree, isVariable }) => isVariable && !standsForSection(tree, view));
  return { settings, passedOver, isSection };
}

/** The settings of a key that has a value and also keys below it, neither of which hides the other. */
export function valueAndSection(view: KeyView): { value: KeySetting; section: KeySetting } | undefined {
  if (view.written.length < 2) return undefined;
  const visible = view.visible();
  const value = visible.find(({ tree }) => tree.kind !== 'section');
  const section = visible.find(({ tree }) => tree.kind === 'section');
  if (value?.tree.kind !== 'leaf' || !section) return undefined;
  return value.rank <= section.rank || value.tree.isFlat || section.tree.isFlat ? { value, section } : undefined;
}

/** How many items are set from 0 on, by keys such as `servers.0` or variables such as `SERVERS_0_PORT`. */
export function numberedItems(view: KeyView, child: (key: string) => KeyView): number {
  let count = 0;
  if (view.hasChildren()) while (child(String(count)).isSet()) count++;
  return count;
}

/** `servers.1.port` makes `servers` look like a section, but it only changes an item of the list in a lower source. */
function withoutItemSettings(settings: readonly KeySetting[]): readonly KeySetting[] {
  const list = settings.find(({ tree, isVariable }) => tree.kind !== 'section' && !isVariable)?.tree;
  if (list?.kind !== 'list') return settings;
  return settings.filter(({ tree }) => {
    if (tree.kind !== 'section' || tree.entries.size === 0) return true;
    const isItem = (key: string) => isIndex(key) && (tree.impliedBy !== undefined || Number(key) < list.items.length);
    return ![...tree.entries.keys()].every(isItem);
  });
}

/** USER=root and DEBUG=false have nothing to do with sections of those names, but DB_SSL=false is meant for `db.ssl`. */
function standsForSection(variable: ConfigTree, { path }: KeyView): boolean {
  const text = variable.kind === 'leaf' && typeof variable.value === 'string' ? variable.value.trim() : '';
  return text.startsWith('{') || (path.length > 1 && text.toLowerCase() === 'false');
}
