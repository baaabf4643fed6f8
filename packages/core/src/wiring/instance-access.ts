import type { BeanNode } from './bean-node';

/** How what was planned reaches instances, once the context runs. */
export interface InstanceAccess {
  get(node: BeanNode): unknown;
  getAsync(node: BeanNode): Promise<unknown>;
  /** A singleton that is fully created, or undefined. */
  existing(node: BeanNode): unknown;
  /** If the caller is the constructor, factory or init hook of a bean, records that it depends on `node`. */
  recordUse(node: BeanNode): void;
}
