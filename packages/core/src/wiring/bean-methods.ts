import { HeddleError, isAsyncFunction } from '@heddle/internal';
import type { BeanOptions } from '../beans/bean-options';
import type { Class } from '../beans/keys';
import { settingsOn } from '../definitions/class-model';
import type { DefinitionExtras } from '../definitions/definition';
import { emittedTypes, type InjectionPoint, parameterPoints } from '../definitions/injection-points';
import type { InstanceInterceptor } from '../extension/extension';
import type { Logger } from '../logging/logger';
import type { StoredMark } from '../metadata/marker';
import { methodOf, prototypeMethodOf, type UntypedMethod } from '../support/members';
import type { BeanNode } from './bean-node';
import type { InstanceAccess } from './instance-access';

const UNINFORMATIVE: unknown[] = [Object, Function, Promise, Array, String, Number, Boolean];
/** The real methods behind the ones that `redirectCalls` puts on an instance. */
const realMethods = new WeakMap<UntypedMethod, UntypedMethod>();

/** The options of the bean that a `@Bean` method makes. `host` is the bean that has the method, if that is active. */
export function beanMethodOptions(
  mark: StoredMark,
  marks: readonly StoredMark[],
  host: BeanNode | undefined,
): [BeanOptions, string, DefinitionExtras] {
  const { owner } = mark;
  const member = mark.member!;
  const declared = mark.value as BeanOptions | undefined;
  const method = declaredMethodOf(mark);
  const returned = emittedTypes(owner, member, 'design:returntype')?.[0] as Class | undefined;
  const name = typeof member === 'symbol' ? member.description : member;

  const call = (instance: unknown, ...args: unknown[]): unknown => {
    const visible = methodOf(instance, member);
    if (!visible) throw new HeddleError('INVALID_BEAN', `what stands in for ${owner.name} has no method ${name}()`);
    return (realMethods.get(visible) ?? visible).apply(instance, args);
  };
  const receiver: InjectionPoint = {
    site: `@Bean method ${name}`,
    dependency: host,
    source: 'declared',
    emittedType: undefined,
  };
  return [
    {
      name: declared?.name ?? name,
      type: declared?.type ?? (UNINFORMATIVE.includes(returned) ? undefined : returned),
      factory: isAsyncFunction(method) ? async (...args: [unknown]) => await call(...args) : call,
    },
    `the @Bean method ${owner.name}.${name}`,
    {
      settings: settingsOn(marks, owner, member),
      parameters: (inject) => [
        receiver,
        ...parameterPoints({
          label: '@Bean method',
          inject,
          emitted: emittedTypes(owner, member, 'design:paramtypes'),
          required: method?.length ?? 0,
          marks: marks.filter(
            (other) => other.owner === owner && other.member === member && other.kind === 'method parameter',
          ),
        }),
      ],
    },
  ];
}

/** The method on the prototype or, where a decorator has made it an accessor, the method as it was written. */
function declaredMethodOf({ owner, member, site }: StoredMark): UntypedMethod | undefined {
  return prototypeMethodOf(owner.prototype, member!) ?? site.method;
}

/** Makes `this.pool()` inside a configuration give the context's bean, where it would make a second, unmanaged one. */
export function redirectCalls(
  mark: StoredMark,
  product: BeanNode,
  instances: InstanceAccess,
  logger: Logger,
): InstanceInterceptor {
  const { owner, member, site } = mark;
  const isAsync =
    [declaredMethodOf(mark), site.method].some(isAsyncFunction) ||
    emittedTypes(owner, member!, 'design:returntype')?.[0] === Promise;
  return {
    constructed: (host) => {
      const real = methodOf(host, member!);
      if (!real) return;
      const redirected = (): unknown => {
        instances.recordUse(product);
        return isAsync ? instances.getAsync(product) : instances.get(product);
      };
      realMethods.set(redirected, real);
      if (Reflect.defineProperty(host as object, member!, { value: redirected, configurable: true, writable: true }))
        return;
      logger.warn(
        `The @Bean method ${owner.name}.${String(member)} cannot be replaced on its instance, which is frozen or has it bound for good. Calling it makes a second object that the context does not manage, so inject ${product.name} instead.`,
      );
    },
  };
}
