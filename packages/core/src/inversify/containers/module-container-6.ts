import type * as Inversify6 from 'inversify6';
import { type Class, isClass } from '../../beans/keys';
import { readClass } from '../metadata/class-metadata';
import { type BindingScope, plainRequest } from '../metadata/service-request';
import { type InversifyDecorators, standInFor } from '../metadata/stand-in';
import type { BindingAdapter, ModuleContainer, ModuleHooks } from './adapter';
import { type Binding6, originalClasses, type RawBinding6, type RawContainer6 } from './binding-6';
import { Container6 } from './container-6';
import { loadInversify6 } from './libraries';

/** Holds the modules of inversify 6, which have no link to the `Container` class of their own copy. */
export class ModuleContainer6 extends Container6 implements ModuleContainer {
  private readonly declared: Binding6[] = [];

  constructor(parent: ModuleContainer | undefined) {
    const { Container } = loadInversify6() as typeof Inversify6;
    // Whether a subclass must take all that its base class does is for the compiler to check.
    super(new Container({ skipBaseClassChecks: true }));
    this.raw.parent = (parent?.raw as RawContainer6 | undefined) ?? null;
  }

  async load(module: object, hooks: ModuleHooks): Promise<void> {
    const given = module as Inversify6.interfaces.AsyncContainerModule;
    const reported = <Syntax>(id: unknown, syntax: Syntax): Syntax => {
      this.declared.push(this.bindingsOf(id).at(-1)!);
      hooks.onBind(id);
      return syntax;
    };
    const registry: typeof given.registry = (bind, unbind, isBound, rebind, ...rest) =>
      given.registry(
        (id) => reported(id, bind(id)),
        unbind,
        (id) => isBound(id) || hooks.isBean(id),
        (id) => reported(id, rebind(id)),
        ...rest,
      );
    await (this.raw as unknown as Inversify6.Container).loadAsync({ id: given.id, registry });
  }

  takeDeclared(): BindingAdapter[] {
    // A `bind(id)` that was never given a target is no binding yet.
    const declared = this.declared.splice(0).filter(({ raw }) => raw.type !== 'Invalid');
    for (const { raw } of declared) makeReadable(raw);
    return declared;
  }

  bindToSelf(type: Class, scope: BindingScope): BindingAdapter {
    (this.raw as unknown as Inversify6.Container).bind(type as never).toSelf();
    const binding = this.bindingsOf(type).at(-1)!;
    binding.raw.scope = scope;
    makeReadable(binding.raw);
    return binding;
  }
}

/** Gives `undefined` for an `@unmanaged` parameter, as inversify 7 does. Version 6 would move the later arguments up. */
const UNMANAGED = { ...plainRequest(Symbol('unmanaged'), ''), optional: true };

/** Binds a stand-in for a class whose metadata this container would ignore or misread. */
function makeReadable(raw: RawBinding6): void {
  const type = raw.implementationType;
  if (raw.type !== 'Instance' || !type || !isClass(type)) return;
  const metadata = readClass(type, 6);
  if ('code' in metadata || (metadata.family === 6 && !metadata.needsStandIn)) return;
  // inversify 6 takes one method for each hook. Planning reports a second @postConstruct, and the context runs @preDestroy.
  const hooks = { postConstruct: metadata.postConstruct.slice(0, 1), preDestroy: [] };
  const parameters = metadata.parameters.map((request) => request ?? (metadata.family === 7 ? UNMANAGED : undefined));
  const standIn = standInFor(type, { ...metadata, ...hooks, parameters }, loadInversify6() as InversifyDecorators);
  if (metadata.scope && raw.scope === 'Transient') raw.scope = metadata.scope;
  originalClasses.set(standIn, type);
  raw.implementationType = standIn;
}
