--
-- PostgreSQL database dump
--



SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;

SET default_tablespace = '';

SET default_table_access_method = heap;

--
-- Name: ferrule_sessions; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.ferrule_sessions (
    id character varying(64) NOT NULL,
    scope_hash character varying(64) NOT NULL,
    revision bigint NOT NULL,
    expires_at bigint NOT NULL,
    data text NOT NULL
);


--
-- Name: ferrule_sign_in; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.ferrule_sign_in (
    secret text NOT NULL
);


--
-- Name: ferrule_users; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.ferrule_users (
    name_hash character varying(64) NOT NULL,
    id character varying(36) NOT NULL,
    name text NOT NULL,
    display_name text NOT NULL,
    mode text NOT NULL,
    password_hash text NOT NULL
);


--
-- Name: ferrule_versions; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.ferrule_versions (
    name character varying(200) NOT NULL,
    version integer NOT NULL
);


--
-- Data for Name: ferrule_sessions; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.ferrule_sessions VALUES ('4dcbc60553d54cf5ad6df6155747ba18f9c090fc13fa4672891b454148a8ea79', '96a1fe9293293f29ecc65aaba18cdcd4f22400347c5b53753c1cf7191763fdb9', 1, 1798264790154, '{"version":1,"createdAt":1798178390153,"accessedAt":1798178390154,"expiresAt":1798264790154,"ownExpiry":{"since":1798178390154},"staysOnServer":true,"hasToken":true,"values":{"signedIn":{"user":"Zoë","stamp":"R_Kxy3_95YGx2Z4BkSKFBSFIxA3YrTLvaGPl545RZiI"}}}');


--
-- Data for Name: ferrule_sign_in; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.ferrule_sign_in VALUES ('jezPSUP7hLCejbJwfodPkjfpKZAotz8fiXhoTwX89go');


--
-- Data for Name: ferrule_users; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.ferrule_users VALUES ('8c6976e5b5410415bde908bd4dee15dfb167a9c873fc4bb8a81f6f2ab448a918', '7e342d04-bc41-4a70-af48-2168fddfc645', 'admin', 'admin', 'owner.admin', 'sha256$QlMY_MTjyiY7Xq2ecWC_OQ$tV0QCCH4wt8BR5ZTSxl1ncC3G84TomQCYBfU7S_N26A');
INSERT INTO public.ferrule_users VALUES ('c6a12698582fc1104ea24107a2d7268145ff06ef859707729d01fd060897f067', '42b83637-6033-4dc6-b15b-3aa70c501c77', 'Zoë', 'Küche 1 水 🌡', 'owner', 'scrypt$32768$8$1$jcjvfpI3ie-6BWKw5Sd3jQ$TJkGzSXCsXtDAcTBKvkKeggzcTnoRbRM5LARSUrmkX8');


--
-- Data for Name: ferrule_versions; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.ferrule_versions VALUES ('ferrule/sign-in', 1);
INSERT INTO public.ferrule_versions VALUES ('ferrule/sessions', 1);


--
-- Name: ferrule_sessions ferrule_sessions_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.ferrule_sessions
    ADD CONSTRAINT ferrule_sessions_pkey PRIMARY KEY (id);


--
-- Name: ferrule_users ferrule_users_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.ferrule_users
    ADD CONSTRAINT ferrule_users_pkey PRIMARY KEY (name_hash);


--
-- Name: ferrule_versions ferrule_versions_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.ferrule_versions
    ADD CONSTRAINT ferrule_versions_pkey PRIMARY KEY (name);


--
-- Name: ferrule_sessions_by_expiry; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX ferrule_sessions_by_expiry ON public.ferrule_sessions USING btree (scope_hash, expires_at);


--
-- PostgreSQL database dump complete
--


