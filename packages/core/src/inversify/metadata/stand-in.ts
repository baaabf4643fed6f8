import type { Class } from '../../beans/keys';
import type { InjectableClass } from './injectable-class';
import { isLazyId, type ServiceRequest, unwrapId } from './service-request';

type SiteDecorator = (target: object, member: string | symbol | undefined, index?: number) => void;

/** The exports that inversify 6 and 7 have in common, and with which a class is decorated. */
export interface InversifyDecorators {
  readonly LazyServiceIdentifier: new (unwrap: () => unknown) => unknown;
  inject(id: unknown): SiteDecorator;
  multiInject(id: unknown, options: { chained: boolean }): SiteDecorator;
  named(name: unknown): SiteDecorator;
  tagged(key: unknown, value: unknown): SiteDecorator;
  optional(): SiteDecorator;
  unmanaged(): SiteDecorator;
  postConstruct(): SiteDecorator;
  preDestroy(): SiteDecorator;
}

/**
 * A constructor that gives true instances of `type`, decorated by `inversify` as `type` is by another version. It lets
 * a container inject a class whose own metadata it would ignore or misread.
 */
export function standInFor(type: Class, metadata: InjectableClass, inversify: InversifyDecorators): Class {
  const standIn = function (...args: unknown[]): unknown {
    return Reflect.construct(type, args);
  };
  Object.defineProperty(standIn, 'name', { value: type.name });
  const prototype = standIn.prototype as object;
  metadata.parameters.forEach((request, index) => {
    for (const decorate of decoratorsFor(request, inversify)) decorate(standIn, undefined, index);
  });
  for (const [member, request] of metadata.properties) {
    for (const decorate of decoratorsFor(request, inversify)) decorate(prototype, member);
  }
  for (const method of metadata.postConstruct) inversify.postConstruct()(prototype, method);
  for (const method of metadata.preDestroy) inversify.preDestroy()(prototype, method);
  return standIn as unknown as Class;
}

function decoratorsFor(request: ServiceRequest | undefined, inversify: InversifyDecorators): SiteDecorator[] {
  if (!request) return [inversify.unmanaged()];
  const { name, tags, optional, multiple, chained } = request;
  // Planning reports a missing id with its place. As a lazy one, it does not make the decorator throw first.
  const isLate = isLazyId(request.id) || request.id === undefined;
  const id = isLate ? new inversify.LazyServiceIdentifier(() => unwrapId(request.id)) : request.id;
  return [
    multiple ? inversify.multiInject(id, { chained }) : inversify.inject(id),
    ...(name === undefined ? [] : [inversify.named(name)]),
    ...[...tags].map(([key, value]) => inversify.tagged(key, value)),
    ...(optional ? [inversify.optional()] : []),
  ];
}
