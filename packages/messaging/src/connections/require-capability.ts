import { HeddleError } from '@heddle/core';
import type { Capabilities } from '../provider/capabilities';
import type { BaseConnectionFactory } from '../provider/connection-factory';
import { DEFAULT_PRIORITY, expires, type QosSettings } from '../provider/create-message';

/** A capability, and the option that relies on it. */
export type CapabilityUse = readonly [capability: keyof Capabilities, option: string];

/** Refuses `use`, such as an option's name, if the provider lacks the capability. */
export function requireCapability(factory: BaseConnectionFactory, capability: keyof Capabilities, use: string): void {
  if (!factory.capabilities[capability])
    throw unsupported(capability, use, `this ${factory.system} connection factory`);
}

export function unsupported(capability: keyof Capabilities, use: string, provider: string): HeddleError {
  return new HeddleError(
    'UNSUPPORTED_FEATURE',
    `${use} needs the capability "${capability}", which ${provider} lacks.`,
  );
}

export function requireQos(factory: BaseConnectionFactory, qos: QosSettings): void {
  for (const [capability, option] of qosUses(qos)) requireCapability(factory, capability, option);
}

export function qosUses({ priority = DEFAULT_PRIORITY, timeToLive }: QosSettings, prefix = ''): CapabilityUse[] {
  const uses: CapabilityUse[] = [];
  if (priority !== DEFAULT_PRIORITY) uses.push(['priority', `${prefix}priority`]);
  if (expires(timeToLive)) uses.push(['timeToLive', `${prefix}timeToLive`]);
  return uses;
}
