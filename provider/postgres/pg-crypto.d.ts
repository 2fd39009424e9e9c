declare module "pg/lib/crypto/utils" {
  const primitives: object;
  export default primitives;
}
