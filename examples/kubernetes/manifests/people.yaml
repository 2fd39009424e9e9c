apiVersion: postgresql.lunar.tech/v1alpha1
kind: PostgreSQLUser
metadata:
  name: kim
spec:
  name: kim
  read:
    - host: &host { value: db.example.com }
      allDatabases: true
      reason: developer
  write:
    - host: *host
      database: { value: billing }
      reason: ticket 1234
      start: 2027-01-05T10:00:00Z
      stop: 2027-01-05T14:00:00Z
---
apiVersion: putnam120.postgregent/v1alpha1
kind: Permission
metadata:
  name: read-billing
spec:
  database: billing
  schemas: [billing]
  tables: ["*"]
  actions: [SELECT]
---
apiVersion: putnam120.postgregent/v1alpha1
kind: Role
metadata:
  name: accountants
spec:
  permissions: [read-billing]
