import { requirePeer } from "../require-peer";

requirePeer("@pulumi/aws", 7);
