import { listedClassOf } from '../beans/dependency';
import type { Class } from '../beans/keys';
import { settingsOf } from '../definitions/class-model';
import { ancestryOf, writtenClassOf } from '../metadata/class-identity';
import { ownMarks, type StoredMark } from '../metadata/marker';
import { COMPONENT } from '../metadata/markers';

/**
 * Tells a mixin from a class that a decorator put in the place of another, which look alike. A decorator hides the class
 * that it replaces, so an application that lists that class, or a second subclass of it, has applied a mixin.
 */
export class ListedClasses {
  /** Read only when a class needs it, as most applications have no such class. */
  private readonly unread: (readonly unknown[])[] = [];
  /** For each class, the classes that stand directly for it, and the class itself if it is listed. */
  private readonly uses = new Map<Class, Set<Class>>();

  /** Takes classes that the application lists, and through them those that they import. Ignores any other value. */
  add(entries: readonly unknown[]): void {
    this.unread.push(entries);
  }

  has(type: Class): boolean {
    return this.usesOf(type)?.has(type) ?? false;
  }

  /** For a mixin, the marks that it has without those of the class that it was applied to. Otherwise undefined. */
  mixinMarksOf(type: Class): readonly StoredMark[] | undefined {
    if (writtenClassOf(type) === type) return undefined;
    this.add([type]);
    const marks = ownMarks(type);
    const own = [type];
    for (const base of replacementChainOf(type).slice(1)) {
      const isOwn = ({ owner }: StoredMark): boolean => own.includes(owner);
      const components = marks.filter(({ marker }) => marker === COMPONENT);
      const areBothComponents = components.some(isOwn) && !components.every(isOwn);
      if (areBothComponents || this.usesOf(base)!.size > 1) return marks.filter(isOwn);
      own.push(base);
    }
    return undefined;
  }

  private usesOf(type: Class): ReadonlySet<Class> | undefined {
    while (this.unread.length > 0) for (const entry of this.unread.pop()!) this.read(listedClassOf(entry));
    return this.uses.get(type);
  }

  private read(type: Class | undefined): void {
    if (!type || this.uses.get(type)?.has(type)) return;
    replacementChainOf(type).forEach((each, index, chain) => {
      this.uses.set(each, (this.uses.get(each) ?? new Set<Class>()).add(chain[index - 1] ?? type));
    });
    for (const { imports } of settingsOf(ownMarks(type), 'class')) if (Array.isArray(imports)) this.add(imports);
  }
}

/** `type`, then each class that it seems to replace. */
function replacementChainOf(type: Class): Class[] {
  const ancestry = ancestryOf(type);
  return ancestry.slice(0, ancestry.indexOf(writtenClassOf(type)) + 1);
}
