import { Cancellation } from '@heddle/internal';
import type { ProviderError } from '@heddle/messaging';
import type { SendWatchdog } from '../amqp/send-watchdog';
import type { AmqpDeclarer } from '../topology/declarer';
import type { RabbitMqTopology } from '../topology/topology';
import { ConfirmingPublisher } from './confirming-publisher';
import type { PublishBatch } from './publish-batch';
import { TransactionalPublisher } from './transactional-publisher';

interface AmqpPublishers {
  readonly declarer: AmqpDeclarer;
  readonly watchdog: SendWatchdog;
  readonly confirming: ConfirmingPublisher;
  readonly transactional: TransactionalPublisher;
}

/** The sending side of a session. It opens no connection and no channel until it is used. */
export class SessionPublisher {
  /** Fails each operation that is waiting for the broker, which may be blocked or silent. */
  readonly #closed = new Cancellation();
  #publishers: AmqpPublishers | undefined;

  constructor(private readonly topology: RabbitMqTopology) {}

  send(batch: PublishBatch): Promise<void> {
    return this.#use(batch, ({ confirming }) => confirming.send(batch));
  }

  /** Finds or declares the destination of a batch that is to be committed later. */
  prepare(batch: PublishBatch): Promise<void> {
    return this.#use(batch, async ({ declarer }) => {
      if (!batch.temporary) await declarer.ensureForSending(batch.destination);
    });
  }

  commit(batches: readonly PublishBatch[]): Promise<void> {
    return this.#use(batches, ({ transactional }) => transactional.commit(batches));
  }

  async close(reason: ProviderError): Promise<void> {
    this.#closed.cancel(reason);
    if (!this.#publishers) return;
    const { declarer, confirming, transactional } = this.#publishers;
    await declarer.connection.awaitClosing(Promise.all([confirming.close(), transactional.close()]));
  }

  #use(subject: object, operation: (publishers: AmqpPublishers) => Promise<void>): Promise<void> {
    const done = this.topology.for('publishing').then((declarer) => {
      const publishers = this.#publishersOn(declarer);
      return publishers.watchdog.watch(subject, operation(publishers));
    });
    return this.#closed.race(done);
  }

  #publishersOn(declarer: AmqpDeclarer): AmqpPublishers {
    this.#closed.throwIfCancelled();
    if (this.#publishers) return this.#publishers;
    const watchdog = declarer.connection.createSendWatchdog();
    return (this.#publishers = {
      declarer,
      watchdog,
      confirming: new ConfirmingPublisher(declarer, (batch) => watchdog.progressed(batch)),
      transactional: new TransactionalPublisher(declarer),
    });
  }
}
