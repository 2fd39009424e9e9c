apiVersion: v1
kind: ConfigMap
metadata:
  name: database
data:
  host: db.example.com
---
apiVersion: postgresql.lunar.tech/v1alpha1
kind: PostgreSQLDatabase
metadata:
  name: billing
spec:
  name: billing
  host:
    valueFrom:
      configMapKeyRef: { name: database, key: host }
  # The Secret is in no file, so it is read from the cluster:
  #   kubectl create secret generic billing-db --from-literal password=...
  password:
    valueFrom:
      secretKeyRef: { name: billing-db, key: password }
