import { type Deferred, deferred } from '@heddle/internal';
import type { ClassModel } from '../definitions/class-model';
import { Activity } from '../support/activity';
import type { BeanNode } from '../wiring/bean-node';

/** One instance of a bean. */
export interface BeanInstance {
  readonly node: BeanNode;
  /** What the constructor or factory gave. Hooks run on it. */
  readonly target: unknown;
  /** What others get, which a post-processor may have replaced. */
  bean: unknown;
  /** The decorated members that apply to it. */
  readonly model: ClassModel;
  /** False if the object has been set up already, as another bean, and so needs no injection or decorated hooks. */
  readonly fresh: boolean;
  /** False for a second name of a singleton, which is started, stopped and disposed under its first. */
  readonly owned: boolean;
  /** For a second name: the bean that is the first. */
  readonly owner: BeanNode | undefined;
  destroyed: boolean;
}

/** A creation in progress, which others wait for and do not repeat. */
export class PendingCreation extends Activity {
  /** For a field cycle: the members that are constructed so far. */
  early: Map<BeanNode, BeanInstance> | undefined;
  private outcome: Deferred | undefined;

  settled(): Promise<void> {
    return (this.outcome ??= deferred()).promise;
  }

  succeed(): void {
    this.end();
    this.outcome?.resolve();
  }

  fail(error: unknown): void {
    this.end();
    this.outcome?.reject(error);
  }
}

/** The beans of a context's singleton scope, or of one instance of another scope. */
export class BeanStore {
  /** The instances to destroy, in the order initialised. It includes those of a creation that failed afterwards. */
  finished: BeanInstance[] = [];
  /** Set when no further creation may begin. */
  closed = false;
  /** Set once its beans have been destroyed. A creation that finishes later must destroy its own bean. */
  emptied = false;
  /** One map for both, since V8 would rebuild a nearly empty map of pending creations at each deletion. */
  private readonly entries = new Map<BeanNode, BeanInstance | PendingCreation>();
  private pendingCount = 0;

  get isCreating(): boolean {
    return this.pendingCount > 0;
  }

  /** The finished instance of a bean. */
  ready(node: BeanNode): BeanInstance | undefined {
    const entry = this.entries.get(node);
    return entry instanceof PendingCreation ? undefined : entry;
  }

  pendingCreationOf(node: BeanNode): PendingCreation | undefined {
    const entry = this.entries.get(node);
    return entry instanceof PendingCreation ? entry : undefined;
  }

  /** The creations in progress. */
  pendingCreations(): [BeanNode, PendingCreation][] {
    return [...this.entries].filter(
      (entry): entry is [BeanNode, PendingCreation] => entry[1] instanceof PendingCreation,
    );
  }

  beginCreation(nodes: readonly BeanNode[], pending: PendingCreation): void {
    for (const node of nodes) this.entries.set(node, pending);
    this.pendingCount++;
  }

  /** Ends a creation with an instance for each of its beans. */
  completeCreation(instances: readonly BeanInstance[]): void {
    for (const created of instances) this.entries.set(created.node, created);
    this.pendingCount--;
  }

  /** Ends a creation that failed, so that its beans can be tried again. */
  failCreation(nodes: readonly BeanNode[]): void {
    for (const node of nodes) this.entries.delete(node);
    this.pendingCount--;
  }
}
