import type { ContainerAdapter, Undo } from './containers/adapter';
import type { ManagedBinding } from './managed-binding';

/** An instance on its way from its binding's own activation handler through those of the container. */
interface InstanceInActivation {
  readonly managed: ManagedBinding;
  readonly instance: unknown;
}

/** Has the context take each instance of the bindings of one id, after the user's activation handlers. */
export function activateLast(container: ContainerAdapter, id: unknown, bindings: readonly ManagedBinding[]): Undo[] {
  // A container's handlers are not told the binding, and run for a child's bindings too. So each binding leaves a note.
  const notes: InstanceInActivation[] = [];
  const undo = container.afterActivations(id, (instance) => {
    if (notes.length === 0) return instance;
    const same = notes.findLastIndex((note) => note.instance === instance);
    // A handler has replaced the instance. Those that had to wait come through in the order in which they went in.
    const [note] = notes.splice(Math.max(same, 0), 1);
    return note!.managed.activate(instance);
  });
  if (!undo) return bindings.map((managed) => managed.source.binding.afterActivation((each) => managed.activate(each)));
  const leaveNote = (managed: ManagedBinding): Undo =>
    managed.source.binding.afterActivation((instance) => (notes.push({ managed, instance }), instance));
  return [undo, ...bindings.map(leaveNote)];
}
