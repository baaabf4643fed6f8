import type { BeanNode } from './bean-node';

/** Gives instances to the callbacks that planning sets up, which are called once the context runs. */
export interface InstanceAccess {
  get(node: BeanNode): unknown;
  getAsync(node: BeanNode): Promise<unknown>;
  /** A singleton that is fully created, or undefined. */
  existing(node: BeanNode): unknown;
  /** For a singleton that is fully created: itself, or the bean whose object it is a second name for. */
  ownerOf(node: BeanNode): BeanNode | undefined;
  /** If the caller is the constructor, factory or init hook of a bean, records that it depends on `node`. */
  recordUse(node: BeanNode): void;
}
