import type * as Inversify from 'inversify';
import { type Class, isClass } from '../../beans/keys';
import { methodOf, type UntypedMethod } from '../../support/members';
import { readClass } from '../metadata/class-metadata';
import { requestsOf } from '../metadata/injectable-class';
import { type BindingScope, NO_FILTER } from '../metadata/service-request';
import { type InversifyDecorators, standInFor } from '../metadata/stand-in';
import type { BindingAdapter, DeactivationStep, ModuleContainer, ModuleHooks } from './adapter';
import { type Declaration7, declarations, type RawBinding7 } from './binding-7';
import { Container7, type ServiceId } from './container-7';
import { loadInversify7 } from './libraries';

const TARGET_METHODS = ['toConstantValue', 'toDynamicValue', 'toResolvedValue', 'toFactory', 'toProvider', 'toService'];

/** Holds the modules of inversify 7 and 8, in a container of the version 7 that Heddle depends on. */
export class ModuleContainer7 extends Container7 implements ModuleContainer {
  private readonly declared: BindingAdapter[] = [];

  constructor(parent: ModuleContainer | undefined) {
    const { Container } = loadInversify7() as typeof Inversify;
    super(new Container({ parent: parent?.raw as Inversify.Container | undefined }));
  }

  /** Hands the module the options of both 7 and 8, since it does not show which it was written for. */
  async load(module: object, hooks: ModuleHooks): Promise<void> {
    const bind = (id: unknown): object => (hooks.onBind(id), this.bind(id));
    // inversify would deactivate a parent's singleton when asked to unbind an id that only the parent has.
    const isOwn = (id: unknown): boolean => this.ownBindingsOf(id).length > 0 || this.bindingsOf(id).length === 0;
    const unbindSync = (id: unknown): void => void (isOwn(id) && this.raw.unbindSync(id as ServiceId));
    const unbindAsync = async (id: unknown): Promise<void> => void (isOwn(id) && (await this.raw.unbind(id as never)));
    const rebindSync = (id: unknown): object => (unbindSync(id), bind(id));
    // `rebind` is async in 7 and sync in 8. A promise that also has the syntax's methods serves both.
    const rebind = (id: unknown): object => {
      const syntax = rebindSync(id);
      return Object.assign(Promise.resolve(syntax), syntax);
    };
    await methodOf(module, 'load')!.call(module, {
      bind,
      unbind: unbindAsync,
      unbindSync,
      unbindAsync,
      rebind,
      rebindSync,
      rebindAsync: async (id: unknown) => (await unbindAsync(id), bind(id)),
      isBound: (id: ServiceId, options?: Inversify.IsBoundOptions) => this.raw.isBound(id, options) || hooks.isBean(id),
      onActivation: this.raw.onActivation.bind(this.raw),
      onDeactivation: this.raw.onDeactivation.bind(this.raw),
    });
  }

  takeDeclared(): BindingAdapter[] {
    return this.declared.splice(0);
  }

  bindToSelf(type: Class, scope: BindingScope): BindingAdapter {
    this.bindToClass(type, type);
    const binding = this.latestBindingOf(type);
    binding.raw.scope = scope;
    return binding;
  }

  protected override mayAskFor(): boolean {
    return true;
  }

  private bind(id: unknown): object {
    const start = this.raw.bind(id as ServiceId);
    const target =
      (method: string): UntypedMethod =>
      (...args) =>
        this.declare(id, methodOf(start, method)!.apply(start, args), {});
    return {
      ...Object.fromEntries(TARGET_METHODS.map((method) => [method, target(method)])),
      to: (type: Class) => this.bindToClass(id, type),
      toSelf: () => this.bindToClass(id, id as Class),
    };
  }

  /** What inversify would throw on is bound all the same, so that planning can report it with the other problems. */
  private bindToClass(id: unknown, type: Class): object {
    const start = this.raw.bind(id as ServiceId);
    const declaration: Declaration7 = { target: { kind: 'class', type } };
    const metadata = isClass(type) ? readClass(type, 7) : undefined;
    if (!metadata || 'code' in metadata) {
      const refuse = (): never => {
        throw new TypeError(metadata?.headline ?? 'The bound class is undefined.');
      };
      return this.declare(id, start.toDynamicValue(refuse), declaration);
    }
    const isReadable =
      metadata.family === 7 &&
      !metadata.needsStandIn &&
      metadata.parameters.length >= type.length &&
      requestsOf(metadata).every((request) => request.id !== undefined);
    const bound = isReadable ? type : standInFor(type, metadata, loadInversify7() as InversifyDecorators);
    const syntax = start.to(bound as unknown as Inversify.Newable);
    if (metadata.scope) this.latestBindingOf(id).raw.scope = metadata.scope;
    return this.declare(id, syntax, declaration);
  }

  private declare(id: unknown, syntax: unknown, declaration: Declaration7): object {
    const binding = this.latestBindingOf(id);
    const { raw } = binding;
    this.declared.push(binding);
    declarations.set(raw, declaration);
    return notingSyntax(syntax, raw, declaration);
  }
}

/** Passes each call on to inversify's fluent syntax, in any order, and notes the constraint, which inversify hides. */
function notingSyntax(syntax: unknown, raw: RawBinding7, declaration: Declaration7): object {
  const direct: Record<string, UntypedMethod> = {
    inSingletonScope: () => (raw.scope = 'Singleton'),
    inTransientScope: () => (raw.scope = 'Transient'),
    inRequestScope: () => (raw.scope = 'Request'),
    // inversify allows it only on singletons, but `@Scope` on the class may still give the instances an end.
    onDeactivation: (handler) => (raw.onDeactivation = handler as DeactivationStep),
  };
  const note = (method: string, [key, value]: unknown[]): void => {
    declaration.customConstraint = method === 'when';
    if (method === 'whenNamed') declaration.filter = { ...NO_FILTER, name: key };
    else if (method === 'whenTagged') declaration.filter = { ...NO_FILTER, tags: new Map([[key, value]]) };
    else declaration.filter = undefined;
  };
  const noting: object = new Proxy(Object.create(null) as object, {
    get(_, method: string) {
      const call = Object.hasOwn(direct, method) ? direct[method] : methodOf(syntax, method)?.bind(syntax);
      if (!call || method === 'getIdentifier') return call;
      return (...args: unknown[]) => {
        if (String(method).startsWith('when')) note(method, args);
        call(...args);
        return noting;
      };
    },
  });
  return noting;
}
