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
  /** False if a factory passed on a bean that it was given, which has been set up already. */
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
  /** What is owed destruction, in the order of finishing. It includes what was initialised in a creation that failed. */
  finished: BeanInstance[] = [];
  /** No creation begins any more. */
  closed = false;
  /** Destruction has passed, so a creation that still finishes destroys its bean. */
  emptied = false;
  /** An instance takes the place of its claim: deleting from a map that is nearly empty rebuilds it each time. */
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

  claim(nodes: readonly BeanNode[], claim: PendingCreation): void {
    for (const node of nodes) this.entries.set(node, claim);
    this.pendingCount++;
  }

  /** Ends a claim with an instance for each of its beans. */
  completeCreation(instances: readonly BeanInstance[]): void {
    for (const created of instances) this.entries.set(created.node, created);
    this.pendingCount--;
  }

  /** Ends a claim that failed, so that its beans can be tried again. */
  failCreation(nodes: readonly BeanNode[]): void {
    for (const node of nodes) this.entries.delete(node);
    this.pendingCount--;
  }
}
