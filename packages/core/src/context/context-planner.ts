import { HeddleError } from '@heddle/internal';
import type { BeanOptions } from '../beans/bean-options';
import { BEAN_NAME } from '../beans/dependency';
import { type BeanKey, checkedKey, type Class, describeKey, lineageOf } from '../beans/keys';
import type { InversifyBridge } from '../inversify/bridge';
import { loadInversifySupport } from '../inversify/inversify-plan';
import { withFields } from '../logging/log-fields';
import { LOGGER } from '../logging/logger';
import { type ApplicationPlan, plan } from '../planning/plan';
import { BeanNode } from '../wiring/bean-node';
import { findOne } from '../wiring/resolver';
import type { ContextServices } from './services';
import type { ContextSettings } from './settings';

/** Plans a context, anew for each `inspect()` until the refresh freezes the plan, and looks beans up in that plan. */
export class ContextPlanner {
  readonly registered: BeanOptions[] = [];
  private freezing: Promise<ApplicationPlan> | undefined;
  private frozen: ApplicationPlan | undefined;
  private builtBridge: InversifyBridge | undefined;

  constructor(
    private readonly context: object,
    private readonly settings: ContextSettings,
    private readonly services: ContextServices,
    private readonly parent: ContextPlanner | undefined,
  ) {}

  /** The plan that the context runs. */
  get plan(): ApplicationPlan {
    if (this.frozen?.problems.length === 0) return this.frozen;
    throw new HeddleError('CONTEXT_NOT_READY', 'The context has no beans yet. Await refresh() first.');
  }

  get bridge(): InversifyBridge {
    if (this.builtBridge) return this.builtBridge;
    const { beanFactory, logger } = this.services;
    const constants = new Map([
      ...this.contextKeys().map((key): [unknown, unknown] => [key, this.context]),
      [LOGGER, logger],
    ]);
    const plan = { nodes: this.plan.nodes, modules: this.plan.modules.beans };
    this.builtBridge = new (loadInversifySupport().InversifyBridge)(plan, beanFactory, constants, this.parent?.bridge);
    return this.builtBridge;
  }

  /** Has inversify resolve the bindings of the frozen plan. Returns what gives the user's containers back. */
  connectBindings(): () => void {
    this.services.beanFactory.initializer.resolveBinding = (node, sync) => this.bridge.resolve(node, sync);
    if (this.plan.modules.isUsed) this.bridge.connect();
    return () => this.builtBridge?.disconnect();
  }

  freeze(): Promise<ApplicationPlan> {
    return (this.freezing ??= this.draft().then((drafted) => (this.frozen = drafted)));
  }

  current(): Promise<ApplicationPlan> {
    return this.freezing ?? this.draft();
  }

  /** The one bean for a key, as injection would pick it. */
  find(key: BeanKey): BeanNode {
    const found = findOne(this.plan.registry, checkedKey(key));
    if (!(found instanceof BeanNode)) {
      const lines = [found.headline, ...(found.advice?.() ?? []), ...(found.remedy ? [found.remedy] : [])];
      throw new HeddleError(found.code, `Cannot find the bean: ${lines.join('\n')}`);
    }
    if (found.pruned)
      throw new HeddleError('NO_SUCH_BEAN', `${describeKey(key)} is left out, as none of the "roots" needs it.`);
    return found;
  }

  findAll(key: BeanKey): BeanNode[] {
    return this.plan.registry.all(checkedKey(key)).filter((node) => !node.pruned);
  }

  private async draft(): Promise<ApplicationPlan> {
    const { beanFactory, lifecycle, logger, scopes } = this.services;
    const builtIns = new Map<unknown, (node: BeanNode) => unknown>([
      [LOGGER, (node) => withFields(logger, { bean: node.name })],
      [BEAN_NAME, (node) => node.name],
    ]);
    for (const key of this.contextKeys()) builtIns.set(key, () => this.context);
    const parent = await this.parent?.current();
    return plan(this.settings, {
      contextId: beanFactory.contextId,
      registered: this.registered,
      parent,
      scopes: scopes.names,
      builtIns,
      instances: beanFactory,
      logger,
      onWait: (what) => (lifecycle.planningStep = what),
    });
  }

  private contextKeys(): Class[] {
    return lineageOf(this.context.constructor as Class);
  }
}
