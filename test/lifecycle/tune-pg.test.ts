import { tunePg } from "../../provider/postgres/tune-pg";
import { useServer } from "../support/postgres";

const server = useServer();

test("a kept key serves only the password and the salt that it came from", async () => {
  tunePg();
  await server.sql("CREATE ROLE ann LOGIN PASSWORD 'sämé'; CREATE ROLE bob LOGIN PASSWORD 'sämé'");
  const logIn = (role, password) => server.as(role, password, "postgres", "SELECT user AS role");
  for (const role of ["ann", "ann", "bob", "ann"]) {
    expect(await logIn(role, "sämé")).toEqual([{ role }]);
  }
  await expect(logIn("ann", "other")).rejects.toMatchObject({ code: "28P01" });
});
