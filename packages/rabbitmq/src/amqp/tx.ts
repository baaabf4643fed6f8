import type * as Amqplib from 'amqplib';

/**
 * amqplib encodes the methods of AMQP's `tx` class, but has no public calls for them, so they go through its internal
 * `rpc`.
 */
interface WithRpc {
  rpc(method: number, fields: object, reply: number): Promise<unknown>;
}

const TX_CLASS = 90 << 16;

export function selectTransactions(channel: Amqplib.Channel): Promise<unknown> {
  return (channel as unknown as WithRpc).rpc(TX_CLASS | 10, {}, TX_CLASS | 11);
}

export function commit(channel: Amqplib.Channel): Promise<unknown> {
  return (channel as unknown as WithRpc).rpc(TX_CLASS | 20, {}, TX_CLASS | 21);
}
