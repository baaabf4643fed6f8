// What a context needs only once it meets inversify. `loadInversifySupport` loads it, to keep it out of a cold start.
export { BindingLinker } from './binding-links';
export { InversifyBridge } from './bridge';
export { createContainer } from './create-container';
export { checkMixedDecorators } from './mixed-decorators';
export { ModuleBeans } from './module-beans';
