import { ignore, isPromise } from '@heddle/internal';
import type { BeanFactory } from '../creation/bean-factory';
import { isDeclaredAsync } from '../definitions/definition';
import type { BeanNode } from '../wiring/bean-node';
import type { BindingSource } from './binding-source';
import type { BeanBinding } from './containers/adapter';

/** A binding for a bean, or for something that the context itself offers, such as its logger. */
export interface ContextBinding extends BeanBinding {
  /** Notes that the bean being created uses this one, so that they start and stop in order. */
  readonly recordUse: () => void;
  /** Whether `original` is a transient that the context looks after, which another container may make as well. */
  readonly isTransient?: boolean;
}

/** To inversify's `@named`, a bean of the context answers by its name or its qualifier. */
export function answersTo(node: BeanNode, name: unknown): boolean {
  return name === undefined || name === node.name || name === node.definition.qualifier;
}

/** The bindings through which a container reaches a bean: under its name, classes and tokens, or its binding's id. */
export function bindingsOfBean(
  node: BeanNode,
  source: BindingSource | undefined,
  beanFactory: BeanFactory,
): ContextBinding[] {
  const recordUse = (): void => beanFactory.recordUse(node);
  const get = (): unknown => {
    recordUse();
    const bean = beanFactory.getSoonest(node);
    // inversify's get() throws on a promise and drops it, which must not end the process if it rejects.
    if (isPromise(bean)) bean.catch(ignore);
    return bean;
  };
  // For a singleton of its own that has to wait, inversify's get() leaves a promise whose rejection nobody can handle.
  const mayWait =
    (node.definition.lazy || isDeclaredAsync(node.definition)) && beanFactory.existing(node) === undefined;
  const shared = node.isSingleton && !mayWait;
  if (source) {
    const { binding: original, kind } = source;
    const isTransient = node.isPrototype && kind !== 'inherited';
    return [
      {
        id: original.id,
        get,
        recordUse,
        shared,
        original,
        isTransient,
        accepts: (filter) => original.accepts(filter) === true,
      },
    ];
  }
  return [node.name, ...node.definition.keys].map((id) => ({
    id,
    get,
    recordUse,
    shared,
    accepts: ({ name }) => answersTo(node, name),
  }));
}

export function bindingOfConstant(id: unknown, value: unknown): ContextBinding {
  return { id, get: () => value, recordUse: ignore, shared: true, accepts: ({ name }) => name === undefined };
}
