import { messageOf } from '@heddle/internal';
import type { BeanOptions, ConditionContext } from '../definitions/bean-options';
import { define, type Definition, type Extras } from '../definitions/definition';
import { unforward } from '../definitions/dependency';
import type { Class } from '../definitions/keys';
import { isClass } from '../definitions/option-checks';
import type { ContextExtension } from '../extension/extension';
import type { StoredMark } from '../metadata/marker';
import { beanMethodOptions } from './bean-methods';
import { reasonToLeaveOut } from './conditions';
import { broughtBy } from './inactive';
import type { Node } from './node';
import type { Problems } from './problems';
import type { Registry } from './registry';

/** Who to tell what became of a bean. For a fallback that may be long after it was added. */
interface Outcomes {
  readonly onAdded?: ((node: Node) => void) | undefined;
  readonly onYield?: (preferred: Node) => void;
}

/** Turns what an application declares into the beans of a registry: imports, `@Bean` methods, conditions, fallbacks. */
export class Collector {
  /** Those that the beans' decorators bring. It grows while they are read. */
  readonly extensions = new Set<ContextExtension>();
  readonly beanMethods: { readonly mark: StoredMark; readonly host: Node; readonly product: Node }[] = [];
  private readonly classes = new Set<unknown>();
  /** Until the application's own beans are all known, it is too early to say whether a fallback is needed. */
  private waitingFallbacks: [Definition, Outcomes][] | undefined = [];
  /** The `@Bean` methods being read. One that returns its own class would otherwise bring itself for ever. */
  private readonly expanding = new Set<StoredMark>();

  constructor(
    private readonly registry: Registry,
    private readonly problems: Problems,
    private readonly conditions: ConditionContext,
    /** Takes over a class that inversify's decorators describe. */
    private readonly adopt: (type: Class, place: string) => boolean,
  ) {}

  /** Adds a class once, however often it is listed, imported or scanned. */
  addComponent(entry: unknown, place: string): void {
    let type: unknown;
    try {
      type = unforward(entry);
    } catch (error) {
      return this.problems.find({ code: 'INVALID_BEAN', headline: `forward() in ${place} threw: ${messageOf(error)}` });
    }
    if (!isClass(type)) {
      const hint =
        type === undefined ? 'If two files import each other, use forward(() => TheClass).' : 'Options go in "beans".';
      this.problems.find({
        code: 'INVALID_BEAN',
        headline: `${place} is ${type === undefined ? 'undefined' : 'not a class'}.`,
        remedy: hint,
      });
    } else if (!this.classes.has(type)) {
      this.classes.add(type);
      if (!this.adopt(type as Class, place)) this.add({ type: type as Class }, place);
    }
  }

  /** Gives the bean's node, or that of the bean it yields to, or undefined if it is left out or still waits. */
  add(options: BeanOptions, origin: string, extras?: Extras, onAdded?: (node: Node) => void): Node | undefined {
    return this.consider({ onAdded }, options, origin, extras);
  }

  /** Ends the application's own declarations. */
  settleFallbacks(): void {
    const waiting = this.waitingFallbacks ?? [];
    while (waiting.length > 0) {
      // Configurations go first, since what they bring may take another fallback's place, or be a further fallback.
      const next = Math.max(
        0,
        waiting.findIndex(([definition]) => bringsBeans(definition)),
      );
      this.admit(...waiting.splice(next, 1)[0]!);
    }
    this.waitingFallbacks = undefined;
    if (this.registry.inactive.length === 0) return;
    for (const each of broughtBy(this.registry.inactive, this.classes)) this.registry.inactive.push(each);
  }

  private consider(outcomes: Outcomes, options: BeanOptions, origin: string, extras?: Extras): Node | undefined {
    const definition = define(options, origin, extras);
    if (typeof definition === 'string') {
      const subject = (options as BeanOptions | undefined)?.name ?? (options as BeanOptions | undefined)?.type?.name;
      const headline = `${typeof subject === 'string' ? `${subject} from ` : ''}${origin} cannot be used: ${definition}.`;
      this.problems.find({ code: 'INVALID_BEAN', headline });
      return undefined;
    }
    const exclusion = reasonToLeaveOut(definition, this.conditions, this.problems);
    if (exclusion) this.registry.inactive.push({ definition, ...exclusion });
    else if (definition.fallback && this.waitingFallbacks) this.waitingFallbacks.push([definition, outcomes]);
    else return this.admit(definition, outcomes);
    return undefined;
  }

  private admit(definition: Definition, { onAdded, onYield }: Outcomes): Node {
    const preferred = definition.fallback ? this.preferredTo(definition) : undefined;
    if (preferred) {
      this.registry.inactive.push({ definition, reason: `it is a fallback, and ${preferred.name} takes its place` });
      onYield?.(preferred);
      return preferred;
    }
    for (const { imports } of definition.settings) {
      imports?.forEach((entry, index) => this.addComponent(entry, `imports[${index}] of ${definition.type?.name}`));
    }
    this.checkName(definition);
    const host = this.registry.add(definition);
    onAdded?.(host);
    const { marks, beanMethods } = definition.model;
    for (const { extension } of marks) if (extension) this.extensions.add(extension);
    for (const mark of beanMethods) {
      if (this.expanding.has(mark)) continue;
      this.expanding.add(mark);
      const note = (product: Node): void => void this.beanMethods.push({ mark, host, product });
      this.consider({ onAdded: note, onYield: note }, ...beanMethodOptions(mark, marks, host));
      this.expanding.delete(mark);
    }
    return host;
  }

  private preferredTo({ name, named, type, keys, provides }: Definition): Node | undefined {
    const provided = keys.filter((key) => typeof key === 'symbol' || (provides as readonly unknown[]).includes(key));
    const offered = provided.length > 0 || !type ? provided : [type];
    return (named ? this.registry.named(name) : undefined) ?? offered.flatMap((key) => this.registry.own(key))[0];
  }

  private checkName(definition: Definition): void {
    const first = definition.named ? this.registry.named(definition.name)?.definition : undefined;
    if (!first?.named) return;
    const describe = ({ type, origin }: Definition): string => `${type?.name || 'a factory'}, from ${origin}`;
    this.problems.find({
      code: 'DUPLICATE_BEAN_NAME',
      headline: `two beans are named "${definition.name}".`,
      remedy: `First: ${describe(first)}\nSecond: ${describe(definition)}\nRename one, or mark one as a fallback. To replace a bean in a test, use "overrides".`,
    });
  }
}

function bringsBeans({ model, settings }: Definition): boolean {
  return model.beanMethods.length > 0 || settings.some(({ imports }) => imports !== undefined);
}
