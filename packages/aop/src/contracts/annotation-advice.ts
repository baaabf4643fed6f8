import type { BeanKey, BeanNote, Class, DependencyForm, Logger } from '@heddle/core';
import type { ProceedingJoinPoint } from './advice';
import type { AnnotationKey } from './annotation';

/** Advice that an annotation brings with it, so that no aspect has to be registered. */
export interface AnnotationAdvice<T> {
  /** Its place among other advice; see `AdviceOrder`. Default `AdviceOrder.DEFAULT`. */
  readonly order?: number | ((options: T) => number);
  /** Says that the advice always returns a promise. On a class, the annotation then covers only `async` methods. */
  readonly promises?: boolean;
  /**
   * Says that the advice hands the call to a task, as `@Async` does. It goes outside all other advice, whatever the
   * orders, so a method takes only one such annotation. Publishing an event to the method does not wait for it, and
   * the tasks that it gives to a `TaskExecutor`, before any `await`, are drained before the beans that it uses stop.
   */
  readonly detaches?: boolean;
  /**
   * The default beans that `create` will ask its site for. Each is added to the context unless the application has one.
   * It is called before configuration is read, so an option may still be a `value()`.
   */
  defaultBeans?(options: T): readonly DefaultBean[];
  /**
   * Makes the around advice of one method of one bean, while planning. A throw is reported as a wiring problem. State in
   * its closure is shared by all instances of the bean; keep state per instance in a `WeakMap` keyed by `call.target`.
   */
  create(options: T, site: AdviceSite): (call: ProceedingJoinPoint) => unknown;
}

/** A bean that advice relies on: the one called `name`, else the primary or only one of `type`, else `builtIn`. */
export interface DefaultBean<T = unknown> {
  readonly name: string;
  readonly type: Class<T>;
  /** Becomes a bean like any other, with injected fields and a lifecycle. Outside a context it is only constructed. */
  readonly builtIn: new () => T;
}

/** What advice needs of a bean that it relies on. A bean that falls short is a wiring problem. */
export interface BeanRequirements<T = unknown> {
  /** The bean must be a singleton that extends or provides this class. */
  readonly type?: Class<T>;
  /** The methods that the advice calls. */
  readonly methods?: readonly string[];
  /** The abstract methods of `type`. A bean needs them unless it replaces all of `methods`. */
  readonly abstractMethods?: readonly string[];
  /** The bean starts before the advised one and stops after it. Default true. */
  readonly lifecycle?: boolean;
}

/** The method that an annotation's advice is being made for, and the advice's way to the context. */
export interface AdviceSite {
  readonly beanName: string;
  /** The bean's scope. Outside a context, `singleton`. */
  readonly scope: string;
  /** For a symbol-named method, `Symbol(description)`. */
  readonly methodName: string;
  /** The method's property key. */
  readonly methodKey: string | symbol;
  /** Whether the method is declared `async`. One that is not may still return a promise. */
  readonly isAsync: boolean;
  readonly logger: Logger;
  /** The options of another annotation on the method, or else on its class. */
  annotation<O>(annotation: AnnotationKey<O>): O | undefined;
  /**
   * Picks a bean as injection would, and returns a function that gives its instance at call time. A missing bean is a
   * wiring problem. A class as the second argument stands for `{ type }`.
   */
  bean<T>(key: BeanKey<T> | DefaultBean<T>, required?: Class<T> | BeanRequirements<T>): () => T;
  /**
   * The configuration behind a `value()` that stands anywhere in the annotation's options; anything else as it is.
   * Call it in `create`, which ends there if the setting is missing or invalid.
   */
  resolve<V>(option: V | DependencyForm<V>): V;
  /** Describes the method in `inspect()` and `heddle explain`, which prints "It <summary>." Call it in `create`. */
  note(note: Omit<BeanNote, 'member'>): void;
  /** Logs a warning that names the annotation and the method, and that `heddle check` prints. Call it in `create`. */
  warn(message: string): void;
}
