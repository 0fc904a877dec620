# For the Dask operator. Needs the image, and a ReadWriteMany claim `mrio-project` with the project.
apiVersion: kubernetes.dask.org/v1
kind: DaskCluster
metadata:
  name: mrio
spec:
  scheduler:
    spec:
      securityContext: &non-root
        runAsNonRoot: true
        runAsUser: 1000
        fsGroup: 1000
      containers:
        - name: scheduler
          image: mrio-platform:0.1.0
          args: [dask, scheduler]
          ports:
            - { name: tcp-comm, containerPort: 8786, protocol: TCP }
            - { name: http-dashboard, containerPort: 8787, protocol: TCP }
    service:
      type: ClusterIP
      selector:
        dask.org/cluster-name: mrio
        dask.org/component: scheduler
      ports:
        - { name: tcp-comm, port: 8786, targetPort: tcp-comm, protocol: TCP }
        - { name: http-dashboard, port: 8787, targetPort: http-dashboard, protocol: TCP }
  worker:
    replicas: 2
    spec:
      securityContext: *non-root
      containers:
        - name: worker
          image: mrio-platform:0.1.0
          # One task at a time, with all the pod's cores and memory. Left to itself, Dask would
          # give a worker of one thread a quarter of the memory.
          args:
            - dask
            - worker
            - --name=$(DASK_WORKER_NAME)
            - --nthreads=1
            - --resources=cores=4
            - --memory-limit=15GiB
          resources:
            limits: { cpu: "4", memory: 16Gi }
          volumeMounts:
            - { name: project, mountPath: /project }
      volumes:
        - name: project
          persistentVolumeClaim: { claimName: mrio-project }
