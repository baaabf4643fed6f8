import type { Class } from '../../beans/keys';
import { superclassOf, writtenClassOf } from '../../metadata/class-identity';
import type { ProblemDraft } from '../../wiring/problems';
import { hasKeysInLineage, INJECTABLE_KEY_OF_6, isInversifyKey, isWrapper } from './detection';
import { type InjectableClass, UnknownMetadataError } from './injectable-class';
import type { InversifyFamily } from './service-request';
import { KEYS_OF_6, readVersion6 } from './version-6';
import { KEYS_OF_7, readVersion7 } from './version-7';

const NONE: readonly never[] = [];

/** Whether inversify's decorators say more about a class than the compiler does. */
export function hasInversifyMetadata(type: Class): boolean {
  return keysOf(type).length > 0 || decoratedClassOf(type) !== type;
}

/**
 * What inversify's decorators say about a class, or the problem if the metadata has an unknown shape. `family` decides
 * for a class with the decorators of both families or of neither. Planning needs this to check and order beans, and no
 * version has a public way to read it.
 */
export function readClass(type: Class, family: InversifyFamily): InjectableClass | ProblemDraft {
  const decorated = decoratedClassOf(type);
  const metadata = readDecorated(decorated, family);
  if (decorated === type || 'code' in metadata) return metadata;
  if (metadata.family === 6 && Object.prototype.isPrototypeOf.call(decorated, type)) return readDecorated(type, 6);
  // `@injectable` may stand above the other library's decorator, and then gives its scope to the replacement.
  const above = readDecorated(type, metadata.family);
  return 'code' in above ? above : { ...metadata, needsStandIn: true, scope: above.scope ?? metadata.scope };
}

/** The class that inversify's decorators stand on, where another library's decorator has put `type` in its place. */
function decoratedClassOf(type: Class): Class {
  const base = superclassOf(type);
  const mayBeReplacement = base ? hasKeysInLineage(base) : isWrapper(type);
  const written = mayBeReplacement ? writtenClassOf(type) : type;
  return written !== type && keysOf(written).length > 0 ? written : type;
}

function readDecorated(type: Class, family: InversifyFamily): InjectableClass | ProblemDraft {
  const keys = keysOf(type);
  const [is6, is7] = [KEYS_OF_6, KEYS_OF_7].map((known) => keys.some((key) => known.includes(key)));
  const looks6 = is6 || Reflect.hasOwnMetadata(INJECTABLE_KEY_OF_6, type);
  try {
    const unknown = keys.find((key) => !KEYS_OF_6.includes(key) && !KEYS_OF_7.includes(key));
    if (unknown !== undefined) throw new UnknownMetadataError(`it has the key "${unknown}"`);
    return (looks6 === is7 ? family === 6 : looks6) ? readVersion6(type) : readVersion7(type);
  } catch (error) {
    if (!(error instanceof UnknownMetadataError)) throw error;
    return {
      code: 'INVALID_DECORATOR',
      headline: `the inversify metadata of ${type.name} has a shape that Heddle does not know: ${error.message}.`,
      remedy: 'Decorate it with inversify 6, 7 or 8, or register it as a bean with a factory.',
    };
  }
}

/** The class's own keys of inversify, and those that inversify 6 lets it inherit. */
function keysOf(type: Class): readonly string[] {
  const all: unknown[] = Reflect.getOwnMetadataKeys(type);
  const own = all.some(isInversifyKey) ? all.filter(isInversifyKey) : NONE;
  const base: unknown = Object.getPrototypeOf(type);
  if (base === Function.prototype || typeof base !== 'function') return own;
  const inherited = keysOf(base as Class);
  return inherited.length === 0 ? own : [...own, ...inherited.filter((key) => KEYS_OF_6.includes(key))];
}
