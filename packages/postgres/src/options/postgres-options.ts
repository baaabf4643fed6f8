/** A `Pool` of the `pg` package. Only its shape is named here, so that these types need no `@types/pg`. */
export interface PostgresPool {
  connect(): Promise<unknown>;
  end(): Promise<void>;
  readonly totalCount: number;
}

/** The options that every PostgreSQL bean takes. */
export interface PostgresOptions {
  /** Your pool. Beans on the same pool share their transactions. Heddle never ends it. */
  readonly pool: PostgresPool;
}

/** The options of a bean that uses Heddle's tables. */
export interface PostgresSchemaOptions extends PostgresOptions {
  /** The schema that holds the tables: lower-case letters, digits and underscores. Default `heddle`. */
  readonly schema?: string;
  /** Whether to create and upgrade the tables at first use. If false, they are only checked. Default true. */
  readonly migrate?: boolean;
}
