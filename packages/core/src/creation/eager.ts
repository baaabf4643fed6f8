import type { Activity } from '../support/activity';
import { postOrder } from '../support/graphs';
import type { BeanNode } from '../wiring/bean-node';
import type { BeanGraph } from '../wiring/graph';
import type { BeanFactory } from './bean-factory';

export interface EagerCreationOptions {
  readonly operation: Activity;
  readonly signal: AbortSignal;
  readonly concurrent: boolean;
  /** Whether a singleton that failed to be created can be left for its first user. */
  readonly canWait: (node: BeanNode, error: unknown) => boolean;
}

/** Creates the post-processors and then the other singletons that a refresh asks for. */
export async function createEagerBeans(
  graph: BeanGraph,
  beanFactory: BeanFactory,
  { operation, signal, concurrent, canWait }: EagerCreationOptions,
): Promise<void> {
  const errors: unknown[] = [];
  const check = (): void => {
    signal.throwIfAborted();
    if (errors.length > 0) throw errors[0];
  };
  // The beans of a refresh belong to whoever refreshes, so they may keep its async context.
  const within = { activity: operation, check, detachedFor: beanFactory.contextId };
  await beanFactory.createAll(graph.postProcessors, within);
  if (!concurrent) return void (await beanFactory.createAll(graph.eager, within, canWait));

  // Dependencies go first, so each bean finds those it needs either finished or under way.
  const singletons = postOrder(graph.eager, (node) => node.needs).filter((node) => node.isSingleton);
  await Promise.all(
    singletons.map(async (node) => {
      try {
        check();
        await beanFactory.createAll([node], within, canWait);
      } catch (error) {
        errors.push(error);
      }
    }),
  );
  check();
}
