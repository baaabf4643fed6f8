import type { Cancellation } from '@heddle/internal';
import type { LivenessConnection } from '../liveness/liveness-connection';
import type { MessageStore } from './message-store';
import type { QueueMaintenance } from './queue-maintenance';
import type { QueueReader, QueueReaderAddress } from './queue-reader';
import type { SubscriptionTable } from './subscription-table';

/** What a connection offers its sessions and consumers. */
export interface PostgresConnectionServices {
  readonly store: MessageStore;
  readonly liveness: LivenessConnection;
  /** Cancelled with a `ProviderError` when the connection is closed or lost. */
  readonly ended: Cancellation;
  readonly subscriptions: SubscriptionTable;
  readonly maintenance: QueueMaintenance;
  /** The default limit on what a consumer takes ahead of need. */
  readonly prefetch: number;
  /** Gives the shared reader of an address, and calls `wake` whenever it may have new messages, until `close`. */
  openReader(
    address: QueueReaderAddress,
    wake: () => void,
  ): { readonly reader: QueueReader; readonly close: () => void };
}
