import { isAsyncFunction } from '@heddle/internal';
import type { BeanDefinition, BeanOptions, Hook } from '../beans/bean-options';
import { type BeanKey, type Class, nameOf, type Token, token } from '../beans/keys';
import { ancestryOf, writtenClassOf } from '../metadata/class-identity';
import type { ComponentSettings } from '../metadata/markers';
import { prototypeMethodOf, readOnce, type UntypedMethod } from '../support/members';
import { type ClassModel, modelOf, settingsOn } from './class-model';
import { constructorPoints, type InjectionPoint, parameterPoints } from './injection-points';
import { faultInBeanOptions } from './option-checks';

/**
 * Everything that says how to make one bean. Planning may rename it or make it a test double; creation only reads it.
 */
export interface MergedDefinition extends BeanDefinition {
  name: string;
  /** Whether the name was given, and not derived from the class. */
  readonly named: boolean;
  /** What it matches, apart from its name. */
  readonly keys: readonly BeanKey[];
  /** The key, if any, for which it is chosen over other matches that are not primary. */
  readonly defaultFor?: BeanKey | undefined;
  readonly factory: UntypedMethod | undefined;
  readonly parameters: readonly InjectionPoint[];
  /** The base class whose constructor it inherits, if nothing says what that takes. It is given no arguments. */
  readonly opaqueBase: Class | undefined;
  readonly model: ClassModel;
  readonly dependsOn: readonly string[];
  readonly init: Hook<never> | undefined;
  readonly destroy: Hook<never> | undefined;
  readonly phase: number | undefined;
  readonly autoStartup: boolean | undefined;
  /** Every source of its options: each one's profiles and condition must hold. */
  readonly settings: readonly ComponentSettings[];
  /** A test double, which is taken as it is: no injection, no hooks. */
  readonly double?: boolean;
  /** Made by inversify, whose bindings may give `undefined`. */
  readonly bound: boolean;
  /** For a binding whose name cannot be read: whether a qualifier selects it. */
  readonly answersTo?: ((qualifier: string) => boolean) | undefined;
}

/** What a source of beans can say beyond the public options. */
export interface DefinitionExtras {
  /** The options of decorators, which the bean's own override. */
  readonly settings?: readonly ComponentSettings[];
  readonly parameters?: (inject: readonly unknown[] | undefined) => InjectionPoint[];
  readonly defaultName?: string;
  /** The id of an inversify binding. */
  readonly key?: BeanKey;
  readonly defaultFor?: BeanKey;
  readonly answersTo?: (qualifier: string) => boolean;
}

const NONE: readonly never[] = [];

/** Merges a bean's options with its class's decorators. Gives the reason in words if they cannot be used. */
export function define(given: BeanOptions, origin: string, extras: DefinitionExtras = {}): MergedDefinition | string {
  let fault = faultInBeanOptions(given);
  if (fault) return fault;
  const { type, factory } = given;
  if (!type && !factory)
    return 'it has neither a type nor a factory (is the class undefined through a circular import?)';

  const model = modelOf(type);
  const decorated = extras.settings ?? (factory ? NONE : settingsOn(model.marks, type!));
  for (const each of decorated) fault ??= faultInBeanOptions(each);
  if (fault) return fault;
  const settings = [...decorated, given];
  const options = merge(settings);

  const provided = options.provides ?? NONE;
  const ancestry = type ? ancestryOf(type) : NONE;
  const written = ancestry.length > 1 && extras.settings === undefined ? writtenClassOf(type!) : type;
  const label =
    extras.defaultName ?? (written && (readOnce(written, 'name') as string)) ?? (provided[0] && nameOf(provided[0]));
  if (options.name === undefined && label === undefined) return 'a factory needs a name, a type or a token to provide';
  const further = extras.key === undefined ? provided : [...provided, extras.key];
  const { inject } = options;
  const points =
    extras.parameters?.(inject) ??
    (factory
      ? parameterPoints({ label: 'factory', inject, required: factory.length })
      : constructorPoints(type!, inject));
  return {
    name: options.name ?? defaultName(label!),
    named: options.name !== undefined,
    type,
    keys: further.length === 0 ? ancestry : [...new Set([...ancestry, ...further])],
    defaultFor: extras.defaultFor,
    bound: extras.key !== undefined,
    answersTo: extras.answersTo,
    provides: further.length === 0 ? NONE : further.map(asProvided),
    scope: options.scope ?? 'singleton',
    lazy: options.lazy ?? false,
    primary: options.primary ?? false,
    fallback: options.fallback ?? false,
    qualifier: options.qualifier,
    order: options.order,
    exactType: !factory,
    beanMethods: model.beanMethods.length === 0 ? NONE : model.beanMethods.map((mark) => mark.member!),
    origin,
    factory: factory as UntypedMethod | undefined,
    parameters: Array.isArray(points) ? points : NONE,
    opaqueBase: Array.isArray(points) ? undefined : points,
    model,
    dependsOn: options.dependsOn ?? NONE,
    init: options.init,
    destroy: options.destroy,
    phase: options.phase,
    autoStartup: options.autoStartup,
    settings,
  };
}

function asProvided(key: BeanKey): Token | Class {
  return typeof key === 'string' || typeof key === 'symbol' ? token(nameOf(key)) : key;
}

/** Later options win, except that `dependsOn` lists add up. */
function merge(settings: readonly BeanOptions[]): BeanOptions {
  const merged: Record<string, unknown> = {};
  for (const options of settings) {
    for (const name in options) {
      const value = options[name as keyof BeanOptions];
      if (value === undefined) continue;
      merged[name] = name === 'dependsOn' ? [merged[name] ?? [], value].flat() : value;
    }
  }
  return merged;
}

/** `OrderService` gives `orderService`; `URLService` stays as it is. */
function defaultName(label: string): string {
  if (label === '') return 'bean';
  return /^\p{Lu}{2}/u.test(label) ? label : label[0]!.toLowerCase() + label.slice(1);
}

/** Whether the declared class has all these methods. */
export function declares(type: Class | undefined, ...methods: string[]): boolean {
  return type !== undefined && methods.every((method) => Reflect.has(type.prototype as object, method));
}

export function declaresAny(type: Class | undefined, methods: readonly string[]): boolean {
  const prototype = type && (readOnce(type, 'prototype') as object);
  return prototype !== undefined && methods.some((method) => Reflect.has(prototype, method));
}

/** True if creating the bean is sure to be async. A plain function that returns a promise shows only when it runs. */
export function isDeclaredAsync({ factory, init, type, model }: MergedDefinition): boolean {
  const isAsync = (hook: Hook<never> | undefined): boolean =>
    hook !== undefined && isAsyncFunction(typeof hook === 'function' ? hook : prototypeMethodOf(type?.prototype, hook));
  return isAsyncFunction(factory) || isAsync(init) || model.initMethods.some(isAsync);
}
