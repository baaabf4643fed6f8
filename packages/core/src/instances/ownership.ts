import type { BeanNode } from '../wiring/bean-node';
import type { PendingCreation } from './bean-store';

interface InstanceOwner {
  readonly node?: BeanNode;
  readonly destroyed: boolean;
}

/** What is known of one object. `node` and `claim` are those of the latest creation that reserved it. */
interface OwnershipRecord {
  owner: InstanceOwner | undefined;
  node: BeanNode | undefined;
  creation: PendingCreation | undefined;
}

/** Knows the objects that a bean of a context or its relatives looks after, so that each is set up and disposed once. */
export class InstanceOwnership {
  private readonly entries = new WeakMap<object, OwnershipRecord>();

  /** An object stays with its first keeper until that is destroyed. Without a keeper it is never let go. */
  add(object: object, owner: InstanceOwner = { destroyed: false }): void {
    const entry = this.entryOf(object);
    if (entry.owner?.destroyed !== false) entry.owner = owner;
  }

  /** Holds an object for the bean that is setting it up, until that creation has succeeded or failed. */
  reserve(object: object, node: BeanNode, creation: PendingCreation): void {
    const entry = this.entryOf(object);
    entry.node = node;
    entry.creation = creation;
  }

  /** The creation that is still setting an object up. */
  pendingCreationOf(object: object): PendingCreation | undefined {
    return pendingCreationIn(this.entries.get(object));
  }

  /** Undefined again for an object that a pool hands out anew, after the scope that had it has ended. */
  ownerOf(object: object): Pick<InstanceOwner, 'node'> | undefined {
    const entry = this.entries.get(object);
    if (entry?.owner?.destroyed === false) return entry.owner;
    return pendingCreationIn(entry) && entry;
  }

  private entryOf(object: object): OwnershipRecord {
    let entry = this.entries.get(object);
    if (!entry) this.entries.set(object, (entry = { owner: undefined, node: undefined, creation: undefined }));
    return entry;
  }
}

function pendingCreationIn(entry: OwnershipRecord | undefined): PendingCreation | undefined {
  return entry?.creation?.isOver ? undefined : entry?.creation;
}
