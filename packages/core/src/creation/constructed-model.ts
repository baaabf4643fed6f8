import type { Class } from '../beans/keys';
import { type ClassModel, modelOf } from '../definitions/class-model';
import { isDeclaredClass, writtenClassOf } from '../metadata/class-identity';
import type { StoredMark } from '../metadata/marker';
import { POST_CONSTRUCT, PRE_DESTROY } from '../metadata/markers';
import { methodOf, readOnce } from '../support/members';
import type { BeanNode } from '../wiring/bean-node';

/** The decorators that apply to an object which a constructor returned in place of its own instance. */
export interface ConstructedModel {
  readonly model: ClassModel;
  /** Names the decorators that cannot take effect, if there are any. */
  readonly warning: string | undefined;
}

/** The hooks of the object's own class can still run. What planning had to know of that class comes too late. */
export function constructedModel(node: BeanNode, instance: object): ConstructedModel {
  const { model } = node.definition;
  const type = writtenClassOf(node.definition.type!);
  const actual = readOnce(Reflect.getPrototypeOf(instance) ?? {}, 'constructor');
  const found = modelOf(typeof actual === 'function' ? (actual as Class) : undefined);
  const isHook = ({ marker }: StoredMark): boolean => marker === POST_CONSTRUCT || marker === PRE_DESTROY;
  const unplanned = found.marks.filter((mark) => !model.marks.includes(mark) && !isHook(mark));
  // A field goes to the returned object, while the methods that read it may be bound to the instance behind that.
  const isHidden = ({ kind, member }: StoredMark): boolean =>
    kind === 'method' ? !methodOf(instance, member!) : kind === 'field' || kind === 'setter';
  const hidden = isDeclaredClass(type) && !(instance instanceof type) ? model.marks.filter(isHidden) : [];
  const lost = new Set([...unplanned, ...hidden].map(describeMark));
  return {
    model: {
      ...model,
      initMethods: [...new Set([...found.initMethods, ...model.initMethods])],
      destroyMethods: [...new Set([...model.destroyMethods, ...found.destroyMethods])],
    },
    warning:
      lost.size === 0
        ? undefined
        : `The constructor of ${node.name} returned an object of another class, so these may have no effect: ${[...lost].join(', ')}. If a decorator replaced the class, have it return a subclass or a Proxy, or keep the prototype.`,
  };
}

function describeMark({ marker, owner, member }: StoredMark): string {
  return `@${marker.name} on ${writtenClassOf(owner).name}${member === undefined ? '' : `.${String(member)}`}`;
}
