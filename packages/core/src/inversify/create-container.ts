import { HeddleError } from '@heddle/internal';
import { isClass } from '../beans/keys';
import type { InversifyBridge } from './bridge';
import { Binding7 } from './containers/binding-7';
import { bindBeanIn6 } from './containers/container-6';
import { bindBeanIn7 } from './containers/container-7';
import { adapterFor, familyOfContainer } from './containers/recognition';
import { copyTransient } from './containers/transient-copy-7';

type ContainerClass = new (options?: object) => object;

/**
 * A container of the user's class, whose parent reaches the context's beans. So what is bound in it hides a bean of
 * the same id, and `unbindAll` takes nothing from the context.
 */
export function createContainer(bridge: InversifyBridge, type: unknown, options: unknown): object {
  const family = isClass(type) ? familyOfContainer((type as ContainerClass).prototype) : undefined;
  if (!family)
    throw new HeddleError('INVALID_OPTION', 'createContainer() takes the Container class of inversify 6, 7 or 8.');
  if (options !== undefined && (typeof options !== 'object' || options === null || 'parent' in options))
    throw new HeddleError(
      'INVALID_OPTION',
      "createContainer() takes the container's options second, without a parent: the context is its parent.",
    );
  const Container = type as ContainerClass;
  // In a true hierarchy, the parent's services can be injected with what the new container binds.
  const relative = bridge
    .containers()
    .find((each) => each.family === family && (family === 6 || each.raw instanceof Container));
  const parent = relative?.raw ?? new Container();
  for (const bean of relative ? [] : bridge.visibleBindings()) {
    if (family === 6) bindBeanIn6(parent, bean);
    else if (bean.isTransient && bean.original instanceof Binding7) copyTransient(parent, bean.original);
    else bindBeanIn7(parent, bean);
  }
  const created =
    family === 6 ? Object.assign(new Container(options), { parent }) : new Container({ ...options, parent });
  const adapter = adapterFor(created, family);
  if (adapter) bridge.lateBindings.watch(adapter);
  return created;
}
