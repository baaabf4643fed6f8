import type { BeanNode } from '../wiring/bean-node';
import type { PendingCreation } from './bean-store';

interface InstanceOwner {
  readonly node?: BeanNode;
  readonly destroyed: boolean;
}

/** What is known of one object. `node` and `creation` are those of the latest creation that reserved it. */
interface OwnershipRecord {
  owner: InstanceOwner | undefined;
  node: BeanNode | undefined;
  creation: PendingCreation | undefined;
}

/** Records which bean owns each object, so that one returned by several factories is set up and destroyed once. */
export class InstanceOwnership {
  private readonly entries = new WeakMap<object, OwnershipRecord>();

  /** The first owner of an object keeps it until that bean is destroyed. Without `owner`, no bean can ever own it. */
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

  /** Undefined once the owner is destroyed, so that an object which a pool hands out again is set up again. */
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
