import type { NetworkSettings } from '@heddle/messaging';

/** A factory's options, checked and with the defaults applied. They hold the password, so keep them `#private`. */
export interface RabbitMqSettings extends NetworkSettings {
  readonly vhost: string;
  readonly queueType: 'quorum' | 'classic';
  readonly queueArguments: Readonly<Record<string, string | number | boolean>>;
  readonly declare: boolean;
  /** In ms, or Infinity. */
  readonly sendTimeout: number;
}
