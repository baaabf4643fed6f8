/** Remembers which methods have had one event, a parent context's included, so that none gets it twice. */
export class EventDelivery {
  private readonly heard = new Map<unknown, Map<string | symbol, object>>();

  constructor(readonly event: object) {}

  /**
   * Whether a method of an object should be called on behalf of `bean`. False if it has had this event as a method of
   * another bean, which means that the two are one object.
   */
  admits(instance: unknown, method: string | symbol, bean: object): boolean {
    const methods = this.heard.get(instance) ?? new Map<string | symbol, object>();
    this.heard.set(instance, methods);
    if (!methods.has(method)) methods.set(method, bean);
    return methods.get(method) === bean;
  }
}
