import { messageOf } from '@heddle/internal';
import type { BeanOptions, ConditionContext } from '../beans/bean-options';
import { unforward } from '../beans/dependency';
import { type Class, isClass } from '../beans/keys';
import { settingsOf } from '../definitions/class-model';
import { define, type DefinitionExtras, type MergedDefinition } from '../definitions/definition';
import type { ContextExtension } from '../extension/extension';
import type { StoredMark } from '../metadata/marker';
import { beanMethodOptions } from './bean-methods';
import type { BeanNode } from './bean-node';
import { reasonToLeaveOut } from './conditions';
import type { Contribution } from './contribution';
import { broughtBy } from './inactive';
import { ListedClasses } from './listed-classes';
import type { ProblemCollector } from './problems';
import type { InactiveDefinition, NodeRegistry } from './registry';

/** Tell the caller of `add` what became of its bean. A fallback's fate is known only once all others are registered. */
interface RegistrationCallbacks {
  readonly onAdded?: ((node: BeanNode) => void) | undefined;
  readonly onYield?: (preferred: BeanNode) => void;
}

/** Turns what an application declares into the beans of a registry: imports, `@Bean` methods, conditions, fallbacks. */
export class BeanCollector {
  /** The listed extensions and those that markers bring. It grows as extensions register marked beans. */
  readonly extensions = new Set<ContextExtension>();
  beanMethods: { readonly mark: StoredMark; readonly host: BeanNode; readonly product: BeanNode }[] = [];
  /** Told of the application's classes before any of them is added, so that their order does not matter. */
  readonly listed = new ListedClasses();
  private readonly classes = new Set<unknown>();
  /** Until the application's own beans are all known, it is too early to say whether a fallback is needed. */
  private waitingFallbacks: [MergedDefinition, RegistrationCallbacks][] | undefined = [];
  /** The `@Bean` methods being read. One that returns its own class would otherwise bring itself for ever. */
  private readonly expanding = new Set<StoredMark>();
  /** Set while an extension registers beans. */
  private contribution: Contribution | undefined;

  constructor(
    private readonly registry: NodeRegistry,
    private readonly applicationProblems: ProblemCollector,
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
      return this.problems.report({
        code: 'INVALID_BEAN',
        headline: `forward() in ${place} threw: ${messageOf(error)}`,
      });
    }
    if (!isClass(type)) {
      const hint =
        type === undefined ? 'If two files import each other, use forward(() => TheClass).' : 'Options go in "beans".';
      this.problems.report({
        code: 'INVALID_BEAN',
        headline: `${place} is ${type === undefined ? 'undefined' : 'not a class'}.`,
        remedy: hint,
      });
    } else if (!this.classes.has(type)) {
      this.classes.add(type);
      // A class that inversify takes over is bound for good, so it is no part of a contribution.
      if (this.recordIn(undefined, () => this.adopt(type as Class, place))) return;
      this.contribution?.importedClasses.push(type);
      this.add({ type: type as Class }, place);
    }
  }

  /** Gives the bean's node, or that of the bean it yields to, or undefined if it is left out or still waits. */
  add(
    options: BeanOptions,
    origin: string,
    extras?: DefinitionExtras,
    onAdded?: (node: BeanNode) => void,
  ): BeanNode | undefined {
    return this.defineAndRegister({ onAdded }, options, origin, extras);
  }

  /** Registers the fallbacks that no other bean replaces. Call it once the application's own beans are all added. */
  settleFallbacks(): void {
    const waiting = this.waitingFallbacks ?? [];
    while (waiting.length > 0) {
      // Configurations go first, since what they bring may take another fallback's place, or be a further fallback.
      const next = Math.max(
        0,
        waiting.findIndex(([definition]) => bringsBeans(definition)),
      );
      this.register(...waiting.splice(next, 1)[0]!);
    }
    this.waitingFallbacks = undefined;
    if (this.registry.inactive.length === 0) return;
    for (const each of broughtBy(this.registry.inactive, this.classes)) this.registry.inactive.push(each);
  }

  /** Runs `work`, and records in `contribution` the beans that it registers and their problems. */
  recordIn<T>(contribution: Contribution | undefined, work: () => T): T {
    const outer = this.contribution;
    this.contribution = contribution;
    try {
      return work();
    } finally {
      this.contribution = outer;
    }
  }

  withdraw({ nodes, inactive, importedClasses }: Contribution): void {
    this.registry.withdraw(nodes, inactive);
    this.beanMethods = this.beanMethods.filter(({ host }) => !nodes.has(host));
    for (const type of importedClasses) this.classes.delete(type);
  }

  private get problems(): ProblemCollector {
    return this.contribution?.problems ?? this.applicationProblems;
  }

  private leaveOut(inactive: InactiveDefinition): void {
    this.registry.inactive.push(inactive);
    this.contribution?.inactive.add(inactive);
  }

  private defineAndRegister(
    callbacks: RegistrationCallbacks,
    options: BeanOptions,
    origin: string,
    extras?: DefinitionExtras,
  ): BeanNode | undefined {
    const definition = define(options, origin, extras ?? this.mixinExtras(options));
    if (typeof definition === 'string') {
      const subject = (options as BeanOptions | undefined)?.name ?? (options as BeanOptions | undefined)?.type?.name;
      const headline = `${typeof subject === 'string' ? `${subject} from ` : ''}${origin} cannot be used: ${definition}.`;
      this.problems.report({ code: 'INVALID_BEAN', headline });
      return undefined;
    }
    const exclusion = reasonToLeaveOut(definition, this.conditions, this.problems);
    if (exclusion) this.leaveOut({ definition, ...exclusion });
    else if (definition.fallback && this.waitingFallbacks) this.waitingFallbacks.push([definition, callbacks]);
    else return this.register(definition, callbacks);
    return undefined;
  }

  /** A mixin has neither the name nor the settings of the class that it was applied to. */
  private mixinExtras(options: BeanOptions | undefined): DefinitionExtras | undefined {
    const type = options?.type;
    const marks = isClass(type) ? this.listed.mixinMarksOf(type!) : undefined;
    return marks && { settings: options?.factory ? [] : settingsOf(marks, 'class') };
  }

  private register(definition: MergedDefinition, { onAdded, onYield }: RegistrationCallbacks): BeanNode {
    const preferred = definition.fallback ? this.preferredTo(definition) : undefined;
    if (preferred) {
      this.leaveOut({ definition, reason: `it is a fallback, and ${preferred.name} takes its place` });
      onYield?.(preferred);
      return preferred;
    }
    for (const { imports } of definition.settings) {
      imports?.forEach((entry, index) => this.addComponent(entry, `imports[${index}] of ${definition.type?.name}`));
    }
    this.checkName(definition);
    const host =
      this.contribution?.add(definition, (earlier) => this.registry.add(definition, earlier)) ??
      this.registry.add(definition);
    onAdded?.(host);
    const { marks, beanMethods } = definition.model;
    for (const { extension } of marks) if (extension) this.extensions.add(extension);
    for (const mark of beanMethods) {
      if (this.expanding.has(mark)) continue;
      this.expanding.add(mark);
      const note = (product: BeanNode): void => void this.beanMethods.push({ mark, host, product });
      this.defineAndRegister({ onAdded: note, onYield: note }, ...beanMethodOptions(mark, marks, host));
      this.expanding.delete(mark);
    }
    return host;
  }

  private preferredTo({ name, named, type, keys, provides }: MergedDefinition): BeanNode | undefined {
    const provided = keys.filter((key) => typeof key === 'symbol' || (provides as readonly unknown[]).includes(key));
    const offered = provided.length > 0 || !type ? provided : [type];
    return (named ? this.registry.named(name) : undefined) ?? offered.flatMap((key) => this.registry.own(key))[0];
  }

  private checkName(definition: MergedDefinition): void {
    const first = definition.named ? this.registry.named(definition.name)?.definition : undefined;
    if (!first?.named) return;
    const describe = ({ type, origin }: MergedDefinition): string => `${type?.name || 'a factory'}, from ${origin}`;
    this.problems.report({
      code: 'DUPLICATE_BEAN_NAME',
      headline: `two beans are named "${definition.name}".`,
      remedy: `First: ${describe(first)}\nSecond: ${describe(definition)}\nRename one, or mark one as a fallback. To replace a bean in a test, use "overrides".`,
    });
  }
}

function bringsBeans({ model, settings }: MergedDefinition): boolean {
  return model.beanMethods.length > 0 || settings.some(({ imports }) => imports !== undefined);
}
